package progress

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// A Task is some work that is being shown. The methods of a nil Task do nothing.
type Task struct {
	unit Unit
	stop func()

	mu          sync.Mutex
	name        string
	done, total int64
	// began is when the present count did.
	began time.Time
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

// A task is first shown after delay, and then every period.
const delay, period = 500 * time.Millisecond, 100 * time.Millisecond

// Start shows a task, after a moment, until Stop is called or ctx ends. It returns nil unless the
// line is on a terminal.
func (l *Line) Start(ctx context.Context, name string, unit Unit) *Task {
	if l.columns == nil {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	var showing sync.WaitGroup
	t := &Task{name: name, unit: unit, began: time.Now(), stop: func() { cancel(); showing.Wait() }}
	showing.Go(func() {
		defer l.show("")
		for wait := delay; parallel.Sleep(ctx, wait) == nil; wait = period {
			l.show(t.text())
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
	if total != t.total || done < t.done {
		t.began = time.Now()
	}
	t.done, t.total = done, total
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

// text has a bar with the time so far and the time left, or with no total a spinner.
func (t *Task) text() string {
	const width, spinner = 20, `|/-\`
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.unit == Bytes && t.done == 0 {
		return ""
	}
	elapsed, amounts := time.Since(t.began), ""
	if t.unit == Bytes {
		amounts = t.amounts(elapsed)
	}
	if t.total <= 0 {
		return fmt.Sprintf("%c %s %s [%v]", spinner[int(elapsed/period)%len(spinner)], t.name, amounts, elapsed.Truncate(time.Second))
	}
	percent := int(min(100*t.done/t.total, 99))
	var left time.Duration
	if 0 < t.done && t.done < t.total {
		left = time.Duration(float64(elapsed) * float64(t.total-t.done) / float64(t.done))
	}
	bar := strings.Repeat("█", percent*width/100)
	return fmt.Sprintf("%s %3d%% |%-*s| %s [%v:%v]", t.name, percent, width, bar, amounts, elapsed.Truncate(time.Second), left.Truncate(time.Second))
}

// amounts returns the bytes that are done, any total, and their rate.
func (t *Task) amounts(elapsed time.Duration) string {
	done, rate := size(float64(t.done)), size(float64(t.done)/max(elapsed, period).Seconds())
	if t.total > 0 {
		total := size(float64(t.total))
		_, unit, _ := strings.Cut(total, " ")
		done = strings.TrimSuffix(done, " "+unit) + "/" + total
	}
	return fmt.Sprintf("(%s, %s/s)", done, rate)
}

func size(bytes float64) string {
	units := []string{"B", "kB", "MB", "GB", "TB"}
	for bytes >= 1000 && len(units) > 1 {
		bytes, units = bytes/1000, units[1:]
	}
	if bytes < 10 {
		return fmt.Sprintf("%.1f %s", bytes, units[0])
	}
	return fmt.Sprintf("%.0f %s", bytes, units[0])
}
