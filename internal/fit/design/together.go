package design

import (
	"cmp"
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// A turn is one task's place among those that go together. The task and their host hand it back and
// forth, and only the one that has it runs.
type turn struct {
	host chan<- *turn
	wake chan struct{}
	// The task waits for a question to be answered, or for some work that the host does alone: at
	// once if it is prompt, and else when no task runs.
	question *question
	work     func() error
	prompt   bool
	err      error
	// taken says that the task has the turn, and ended that it will not need it again.
	taken, ended bool
}

func (t *turn) isTaken() bool { return t != nil && t.taken }

// wait gives the turn to the host, until that gives it back.
func (t *turn) wait(q *question, work func() error) error {
	t.question, t.work, t.taken = q, work, false
	t.host <- t
	<-t.wake
	t.question, t.work, t.taken, t.prompt = nil, nil, true, false
	return t.err
}

// A Company is some tasks that share their passes.
type Company struct {
	// Tasks counts them, and at most Width are under way.
	Tasks, Width int
	// Parallel lets them run on several threads. Otherwise they may share what they change.
	Parallel bool
}

// Together runs tasks, each on a copy of the design, so that their passes become matrix products. A task
// runs until it needs gradients. When all wait, one pass answers them. Who shares a pass therefore does
// not depend on timing. The first error ends them all.
func (d *Design) Together(ctx context.Context, c Company, task func(ctx context.Context, k int, d *Design) error) error {
	if c.Tasks == 1 || c.Width == 1 {
		for k := range c.Tasks {
			if err := task(ctx, k, new(*d)); err != nil {
				return err
			}
		}
		return nil
	}
	if err := d.staff(); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	h := host{inbox: make(chan *turn), runners: 1, cancel: cancel}
	if c.Parallel {
		h.runners = min(d.Threads, c.Width, c.Tasks)
	}
	var ready, waiting []*turn
	for next := 0; ; {
		for ; len(ready)+len(waiting) < c.Width && next < c.Tasks && h.failure == nil; next++ {
			own, k := *d, next
			own.Threads, own.turn = d.Threads/h.runners, &turn{host: h.inbox, wake: make(chan struct{})}
			go own.turn.run(func() error { return task(ctx, k, &own) })
			ready = append(ready, own.turn)
		}
		if ready != nil {
			h.resume(ready)
			waiting, ready = slices.DeleteFunc(append(waiting, ready...), func(t *turn) bool { return t.ended }), nil
			continue
		}
		if len(waiting) == 0 {
			return h.failure
		}
		ready, waiting = d.serve(ctx, waiting)
	}
}

func (t *turn) run(task func() error) {
	<-t.wake
	t.taken = true
	t.err = parallel.Catch(task)
	t.taken, t.ended = false, true
	t.host <- t
}

// A host hands out the turns, on the caller's goroutine.
type host struct {
	inbox   chan *turn
	runners int
	failure error
	cancel  func()
}

// resume runs some tasks until each waits or ends.
func (h *host) resume(ready []*turn) {
	for running := 0; running+len(ready) > 0; {
		if running < h.runners && len(ready) > 0 {
			ready[0].wake <- struct{}{}
			running, ready = running+1, ready[1:]
			continue
		}
		t := <-h.inbox
		if t.prompt {
			t.err = parallel.Catch(t.work)
			t.wake <- struct{}{}
			continue
		}
		running--
		if t.ended && t.err != nil {
			h.failure = cmp.Or(h.failure, t.err)
			h.cancel()
		}
	}
}

// serve does the work that some tasks wait for, so that they can catch up. If there is none, it
// answers the questions of all.
func (d *Design) serve(ctx context.Context, waiting []*turn) (served, rest []*turn) {
	var questions []*question
	for _, t := range waiting {
		if t.work == nil {
			rest, questions = append(rest, t), append(questions, t.question)
			continue
		}
		served, t.err = append(served, t), parallel.Catch(t.work)
	}
	if served != nil {
		return served, rest
	}
	err := parallel.Catch(func() error { return d.answer(ctx, questions) })
	for _, t := range waiting {
		t.err = err
	}
	return waiting, nil
}

// As returns a copy of another design of the same rows, which takes this one's turns.
func (d *Design) As(other *Design) *Design {
	own := *other
	own.turn, own.Threads, own.team = d.turn, d.Threads, d.team
	return &own
}

// shares reports whether the design's gradients are found with those of others.
func (d *Design) shares() bool {
	return d.turn.isTaken() && d.job.Columns == nil && d.job.Targets == 0 && d.Lens.Joint == nil
}

func (d *Design) sendInTurn(ctx context.Context, r wire.Request, adapt Adapter, receive func(k int, reply wire.Reply) error) error {
	return d.turn.wait(nil, func() error { return d.Send(ctx, r, adapt, receive) })
}

// OnHost does some short work on the goroutine that called Together, if any did. It changes no pass.
func (d *Design) OnHost(work func() error) error {
	if !d.turn.isTaken() {
		return work()
	}
	d.turn.prompt = true
	return d.turn.wait(nil, work)
}
