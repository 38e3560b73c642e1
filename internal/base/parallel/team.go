package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A Team runs many short loops. Its helpers stay awake between them, as waking a thread can take as long as a loop does.
type Team struct {
	loop    atomic.Pointer[loop]
	helpers sync.WaitGroup
}

type loop struct {
	tasks       int64
	task        func(i int)
	next, ended atomic.Int64
	failure     atomic.Pointer[error]
}

// NewTeam returns one of at most that many goroutines, of which the caller's is one. It must be dismissed.
func NewTeam(threads int) *Team {
	t := new(Team)
	t.loop.Store(new(loop))
	for range min(Threads(threads), runtime.GOMAXPROCS(0)) - 1 {
		t.helpers.Go(func() {
			for l := t.loop.Load(); l != nil; l = t.loop.Load() {
				l.work()
				runtime.Gosched()
			}
		})
	}
	return t
}

// Dismiss ends its helpers.
func (t *Team) Dismiss() {
	t.loop.Store(nil)
	t.helpers.Wait()
}

// For runs task(0) to task(n−1), and returns when all have ended. A panic is a failure.
func (t *Team) For(n int, task func(i int)) error {
	l := &loop{tasks: int64(n), task: task}
	t.loop.Store(l)
	for l.work(); l.ended.Load() < l.tasks; {
		runtime.Gosched()
	}
	if err := l.failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (l *loop) work() {
	for l.next.Load() < l.tasks {
		i := l.next.Add(1) - 1
		if i >= l.tasks {
			return
		}
		if err := Catch(func() error { l.task(int(i)); return nil }); err != nil {
			l.failure.CompareAndSwap(nil, new(err))
		}
		l.ended.Add(1)
	}
}
