package progress

import (
	"context"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
)

// A Task is some work that is being shown. The methods of a nil Task do nothing.
type Task struct {
	unit Unit
	stop func()

	mu          sync.Mutex
	name        string
	done, total int64
	// bar only makes the text, and is replaced when a new count begins.
	bar *progressbar.ProgressBar
}

// A Unit is what a task counts.
type Unit int

const (
	// Steps are shown as a share of their total, and otherwise not at all.
	Steps Unit = iota
	// Bytes are shown with their rate. Until there are some, the line is left to whatever feeds a
	// pipe, which may be asking for a password.
	Bytes
)

// Start shows a task, after a moment, until Stop is called or ctx ends. It returns nil unless the
// line is on a terminal.
func (l *Line) Start(ctx context.Context, name string, unit Unit) *Task {
	if l.columns == nil {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	var showing sync.WaitGroup
	t := &Task{name: name, unit: unit, stop: func() { cancel(); showing.Wait() }}
	t.bar = t.newBar()
	showing.Go(func() {
		defer l.show("")
		for wait := l.delay; ; wait = l.period {
			select {
			case <-ctx.Done():
				return
			case <-time.After(wait):
				l.show(t.text())
			}
		}
	})
	return t
}

// Stop returns once the task is off the line.
func (t *Task) Stop() {
	if t != nil {
		t.stop()
	}
}

// Set says how much is done of a total, which is 0 if it is not known.
func (t *Task) Set(done, total int64) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	anew := total != t.total || done < int64(t.bar.State().CurrentBytes)
	t.done, t.total = done, total
	if anew {
		t.bar = t.newBar()
	}
}

// Rename changes the words that are shown.
func (t *Task) Rename(name string) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.name = name
}

func (t *Task) newBar() *progressbar.ProgressBar {
	const width, unknown = 20, -1
	total := t.total
	if total <= 0 {
		total = unknown
	}
	options := []progressbar.Option{progressbar.OptionSetWriter(io.Discard), progressbar.OptionSetWidth(width), progressbar.OptionSetSpinnerChangeInterval(0)}
	if t.unit == Bytes {
		options = append(options, progressbar.OptionShowBytes(true), progressbar.OptionShowCount(), progressbar.OptionShowTotalBytes(total != unknown))
	}
	bar := progressbar.NewOptions64(total, options...)
	bar.StartWithoutRender()
	return bar
}

func (t *Task) text() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	done := t.done
	if t.unit == Bytes && done == 0 {
		return ""
	}
	if t.total > 0 { // a full bar would stop its clock
		done = min(done, t.total-1)
	}
	_ = t.bar.Set64(done) // its writer cannot fail
	t.bar.Describe(t.name)
	return strings.TrimSpace(t.bar.String())
}
