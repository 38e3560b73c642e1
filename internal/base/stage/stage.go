// Package stage tells a watcher how far a long piece of work has come. The watcher travels in the
// context, which already reaches every kernel that takes long.
package stage

import (
	"context"
	"sync"
)

// These are the names of the stages.
const (
	Gram     = "forming a Gram matrix"
	Cholesky = "factoring by Cholesky"
	QR       = "factoring by QR"
)

// leastWork, in arithmetic operations, makes a stage worth telling of.
const leastWork = 2e9

type (
	watcherKey struct{}
	stageKey   struct{}
)

// A watcher follows one stage at a time. It ignores those that workers begin meanwhile.
type watcher struct {
	see  func(name string, done float64)
	mu   sync.Mutex
	busy bool
}

// Watch returns a context whose stages go to see: at their start, at each whole percent, and at 1
// when they end. The calls come from any goroutine, one at a time.
func Watch(ctx context.Context, see func(name string, done float64)) context.Context {
	if see == nil {
		return ctx
	}
	return context.WithValue(ctx, watcherKey{}, &watcher{see: see})
}

// A Stage counts the units of some work. The methods of a nil Stage do nothing.
type Stage struct {
	*count
	// borrowed says that it is a part of a caller's stage, which the caller will end.
	borrowed bool
}

type count struct {
	*watcher
	name        string
	done, total float64
	percent     int
}

// Begin starts a stage of so many units, each of so much work. Within a stage of the same name, it
// returns that one. It returns nil if no one is watching.
func Begin(ctx context.Context, name string, units int, work float64) *Stage {
	w, ok := ctx.Value(watcherKey{}).(*watcher)
	if !ok {
		return nil
	}
	if outer, ok := ctx.Value(stageKey{}).(*count); ok && outer.name == name {
		return &Stage{count: outer, borrowed: true}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.busy || float64(units)*work < leastWork {
		return nil
	}
	w.see(name, 0)
	w.busy = true
	return &Stage{count: &count{watcher: w, name: name, total: float64(units)}}
}

// Share returns a context in which work of the same name counts toward s.
func (s *Stage) Share(ctx context.Context) context.Context {
	if s == nil {
		return ctx
	}
	return context.WithValue(ctx, stageKey{}, s.count)
}

// Add counts some units as done.
func (s *Stage) Add(units float64) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.done += units
	if percent := min(99, int(100*s.done/s.total)); percent > s.percent {
		s.percent = percent
		s.see(s.name, float64(percent)/100)
	}
}

// End ends a stage, whether or not its work is done.
func (s *Stage) End() {
	if s == nil || s.borrowed {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.busy = false
	s.see(s.name, 1)
}
