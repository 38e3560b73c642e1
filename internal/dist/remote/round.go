package remote

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// A round is one request for each of a team's workers.
type round struct {
	*Team
	tasks []task
	// finished has the tasks that have their replies, in the order that those came.
	finished []*task
	// busy counts each member's flights, and aloft them all.
	busy     map[*member]int
	aloft    int
	landings chan *flight
	flying   sync.WaitGroup
	// mostMembers is the most that have been present at once.
	mostMembers int
}

// A task is one request. It holds its seed, so every member gives it the same reply, and the
// first is the one that counts.
type task struct {
	worker     int
	request    []byte
	first, end int
	flights    []*flight

	done bool
	took time.Duration
	// failure is the last of its failures, and stranded is since when no member can take it.
	failure            error
	failures, troubles int
	stranded           time.Time
}

// A flight is one member's try at a task.
type flight struct {
	task   *task
	member *member
	began  time.Time
	cancel func()

	reply []byte
	err   error
}

// tick is how often a round looks for members that have come, or are late.
const tick = 5 * time.Millisecond

// Gather is parallel.Gather of the requests that are not nil, and gets each request answered once by any member that can.
func (t *Team) Gather(ctx context.Context, requests [][]byte, receive func(worker int, reply []byte) error) error {
	r := &round{Team: t, busy: map[*member]int{}, landings: make(chan *flight)}
	for k, request := range requests {
		if request != nil {
			first, end := wire.RowsOf(request)
			r.tasks = append(r.tasks, task{worker: k, request: request, first: first, end: end})
		}
	}
	defer r.flying.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()

	for s := t.session; len(r.finished) < len(r.tasks); {
		if s.broken == nil {
			s.broken = r.dispatch(ctx)
		}
		if s.broken != nil {
			return s.broken
		}
		var f *flight
		select {
		case <-ctx.Done():
		case <-ticker.C:
		case f = <-r.landings:
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if f == nil || !r.land(f) {
			continue
		}
		if v, ok := errors.AsType[verdict](f.err); ok {
			return v.error
		}
		if f.err != nil {
			s.broken = r.setback(f)
			continue
		}
		err := receive(f.task.worker, f.reply)
		if errors.Is(err, wire.ErrUnfit) {
			f.err = trouble{err}
			s.broken = r.setback(f)
			continue
		}
		r.finish(f)
		if err != nil {
			return err
		}
	}
	return nil
}

// dispatch starts the tasks that have no flight, and a second flight for those that are late.
func (r *round) dispatch(ctx context.Context) error {
	now, members := time.Now(), r.session.present(len(r.berths))
	r.mostMembers = max(r.mostMembers, len(members))
	for k := range r.tasks {
		switch t := &r.tasks[k]; {
		case t.done || len(t.flights) > 1:
		case len(t.flights) == 1:
			if m := r.relief(t, members, now); m != nil {
				r.launch(ctx, t, m)
			}
		case r.session.Slots == 0 || r.aloft < r.session.Slots:
			if err := r.start(ctx, t, members, now); err != nil {
				return err
			}
		}
	}
	return nil
}

// start gives a task to its member, unless it must wait for one.
func (r *round) start(ctx context.Context, t *task, members []*member, now time.Time) error {
	able := r.able(t, members)
	if len(able) == 0 {
		if t.stranded.IsZero() {
			t.stranded = now
		}
		if now.Sub(t.stranded) >= r.session.patience() {
			return r.errStranded(t, members)
		}
		return nil
	}
	t.stranded = time.Time{}
	if m := r.choose(t, able, now); m != nil {
		// A request that queues at its member would waste a slot.
		r.berths[t.worker].moveTo(m)
		if r.session.Slots == 0 || r.busy[m] == 0 {
			r.launch(ctx, t, m)
		}
	}
	return nil
}

func (r *round) launch(ctx context.Context, t *task, m *member) {
	own, cancel := context.WithCancel(ctx)
	f := &flight{task: t, member: m, began: time.Now(), cancel: cancel}
	t.flights = append(t.flights, f)
	r.busy[m]++
	r.aloft++
	r.flying.Go(func() {
		defer cancel()
		f.reply, f.err = parallel.Try(func() ([]byte, error) { return r.deliver(own, m, t.worker, t.request) })
		select {
		case r.landings <- f:
		case <-ctx.Done():
		}
	})
}

// land ends a flight, and reports whether its task still needs a reply.
func (r *round) land(f *flight) bool {
	r.busy[f.member]--
	r.aloft--
	f.task.flights = slices.DeleteFunc(f.task.flights, func(other *flight) bool { return other == f })
	return !f.task.done
}

// setback notes a flight that has failed, and returns an error if its task is not to be tried again.
func (r *round) setback(f *flight) error {
	// A request that kills every member that takes it must not go on for ever.
	const tries, troubles = 5, 3
	t, m := f.task, f.member
	if refused, ok := errors.AsType[refusal](f.err); ok {
		r.refusals[placement{m, t.first, t.end}] = refused.error
		if r.session.roster == nil { // its members are all alike
			return r.errStranded(t, []*member{m})
		}
		return nil
	}
	_, lost := errors.AsType[loss](f.err)
	_, troubled := errors.AsType[trouble](f.err)
	if !lost && !troubled {
		return f.err
	}
	m.rest()
	t.failure, t.failures = fmt.Errorf("worker %d: %w", m.number, f.err), t.failures+1
	if troubled {
		t.troubles++
	}
	if t.troubles >= troubles || t.failures >= tries && (r.session.roster == nil || t.failures >= tries+r.mostMembers) {
		return fmt.Errorf("no worker has answered for %s in %d tries: %w", r.rowsName(t), t.failures, t.failure)
	}
	return nil
}

func (r *round) errStranded(t *task, members []*member) error {
	waited := r.session.waited()
	if len(members) == 0 && t.failure == nil {
		return fmt.Errorf("no worker is left for %s%s", r.rowsName(t), waited)
	}
	if len(members) == 0 {
		return fmt.Errorf("no worker is left for %s%s: %w", r.rowsName(t), waited, t.failure)
	}
	m := members[0]
	cause := r.refusals[placement{m, t.first, t.end}]
	if len(r.berths[t.worker].visited) > 0 && r.session.roster != nil && !slices.Contains(members, r.berths[t.worker].visited[0]) {
		return fmt.Errorf("the last worker that could take %s is lost%s; worker %d cannot: %w", r.rowsName(t), waited, m.number, cause)
	}
	return fault.Input("no worker can take %s%s; worker %d cannot: %w", r.rowsName(t), waited, m.number, cause)
}

// rowsName names the files of a task, or else its rows.
func (r *round) rowsName(t *task) string {
	const shown = 3
	var names []string
	for _, run := range r.over(t.first, t.end) {
		if run.part != nil {
			names = append(names, run.part.Name)
		}
	}
	switch {
	case len(names) == 0:
		return fmt.Sprintf("the rows from %d up to %d", t.first, t.end)
	case len(names) > shown:
		return fmt.Sprintf("the %d files from %s to %s", len(names), names[0], names[len(names)-1])
	}
	return strings.Join(names, " with ")
}
