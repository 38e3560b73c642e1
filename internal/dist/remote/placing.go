package remote

import (
	"slices"
	"time"
)

// able returns the members that have not refused a task's rows.
func (r *round) able(t *task, members []*member) []*member {
	return slices.DeleteFunc(slices.Clone(members), func(m *member) bool { return r.refusals[placement{m, t.first, t.end}] != nil })
}

// choose returns the member that is home to the fewest other workers, so that one who joins
// gets a share. A task stays where it is unless that gains something. It returns nil if all rest.
func (r *round) choose(t *task, members []*member, now time.Time) (best *member) {
	load := make(map[*member]int, len(members))
	for k, b := range r.berths {
		if k != t.worker {
			load[b.home]++
		}
	}
	home, least := r.berths[t.worker].home, 0
	for _, m := range members {
		cost := 2*load[m] + 1
		switch {
		case now.Before(m.restsUntil):
			continue
		case m == home:
			cost--
		case now.Before(m.shunnedUntil):
			cost += 2 * len(r.berths)
		}
		if best == nil || cost < least {
			best, least = m, cost
		}
	}
	return best
}

// due returns how long a task may take before it is late. That is known once half have finished.
func (r *round) due(t *task) (limit time.Duration, known bool) {
	const factor, jitter = 2, 25 * time.Millisecond
	half := max(1, len(r.tasks)/2)
	if len(r.finished) < half {
		return 0, false
	}
	median := r.finished[half-1]
	larger := max(1, float64(t.end-t.first)/float64(max(1, median.end-median.first)))
	return time.Duration(factor*larger*float64(median.took)) + jitter, true
}

// relief returns an idle member to take over a task, if its home is late. A member that lacks
// the rows comes in only when the waiting has cost as much as loading them would.
func (r *round) relief(t *task, members []*member, now time.Time) *member {
	due, known := r.due(t)
	late := now.Sub(t.flights[0].began) - due
	if !known || late <= 0 {
		return nil
	}
	b := &r.berths[t.worker]
	worthLoading := late+b.overdue >= r.loading()
	return r.choose(t, slices.DeleteFunc(r.able(t, members), func(m *member) bool {
		return r.busy[m] > 0 || !worthLoading && !slices.Contains(b.visited, m)
	}), now)
}

// loading returns about how long a member takes to get a worker's rows.
func (c *Cargo) loading() time.Duration {
	var times []time.Duration
	for _, b := range c.berths {
		if len(b.visited) > 0 {
			times = append(times, b.loading)
		}
	}
	slices.Sort(times)
	typical := times[(len(times)-1)/2]
	if c.isSent() { // the network is everyone's
		return max(typical, time.Second)
	}
	return typical
}

// finish makes the member of a flight that has succeeded the home of its worker.
func (r *round) finish(f *flight) {
	t, m, b := f.task, f.member, &r.berths[f.task.worker]
	t.done, t.took, m.failures = true, time.Since(f.began), 0
	for _, other := range t.flights {
		other.cancel()
		if other.began.Before(f.began) {
			other.member.shun(time.Since(other.began))
		}
	}
	b.moveTo(m)
	if due, known := r.due(t); known && slices.Contains(b.visited, m) {
		b.overdue = max(0, b.overdue+t.took-due)
	}
	if len(b.visited) == 0 {
		b.loading = t.took
	}
	if !slices.Contains(b.visited, m) {
		b.visited = append(b.visited, m)
	}
	r.finished = append(r.finished, t)
}

func (b *berth) moveTo(m *member) {
	if b.home != m {
		b.home, b.overdue = m, 0
	}
}

// rest keeps work from a member that has failed, for longer each time in a row.
func (m *member) rest() {
	const first, doublings = 50 * time.Millisecond, 5
	if now := time.Now(); now.After(m.restsUntil) { // calls that fail together are one failure
		m.restsUntil, m.failures = now.Add(first<<min(m.failures, doublings)), m.failures+1
	}
}

// shun keeps new work from a member that has wasted some time, for so much longer that trying
// it again costs little.
func (m *member) shun(wasted time.Duration) {
	const factor, doublings = 20, 10
	m.shunnedUntil, m.defeats = time.Now().Add(factor*wasted<<min(m.defeats, doublings)), m.defeats+1
}
