package main

import (
	"context"
	"math"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// A match is a race of solvers on one problem, and the targets that it is held to.
type match struct {
	*session
	problem
	// lambdas is nil unless the problem is a path.
	lambdas []float64
	// An answer is accurate if the first measure is within tolerance.
	measures  []measure
	tolerance float64
	// entrants has ours first.
	entrants []contender
	result   matchResult
	// last is our last answer, once the race has run.
	last []float64
}

// pose sets the problem, and enters the library with its default options.
func (m *match) pose(p problem, tolerance float64, measures ...measure) {
	m.problem, m.tolerance, m.measures = p, tolerance, measures
	m.result.Rows, m.result.Cols = p.a.Dims()
	m.entrants = []contender{ourEntrant(ours, p, nil)}
	debug.FreeOSMemory() // the peers need the room, and a collection would take a core from a run
}

func (m *match) accurate(x []float64) bool { return m.measures[0].of(x) <= m.tolerance }

// race times the entrants and the rivals, and then measures their answers.
func (m *match) race(rivals ...rival) error {
	if err := m.enterRivals(rivals); err != nil {
		return err
	}
	if openblas.Enabled {
		m.entrants[0] = resting(spinning/time.Duration(m.shrink), m.entrants[0])
	}
	timings, err := m.session.race(m.entrants)
	if err != nil {
		return err
	}
	for _, t := range timings {
		m.result.Entries = append(m.result.Entries, m.judge(t))
	}
	if timings[0].Failure == "" {
		m.last = timings[0].last().x
	}
	if len(m.measures) > 0 {
		name := m.measures[0].name
		m.hold(target{Name: "error, " + name, Value: m.result.Entries[0].Errors[name], Bound: m.tolerance})
	}
	return nil
}

func (m *match) judge(t timing) entry {
	if t.Failure != "" {
		return entry{timing: t}
	}
	errs := map[string]float64{}
	for _, measure := range m.measures {
		errs[measure.name] = measure.of(t.last().x)
		if !(errs[measure.name] < math.Inf(1)) {
			t.Failure = "its error is not finite"
			return entry{timing: t}
		}
	}
	return entry{t, t.last().how, errs}
}

// hold adds a target, which a solve of ours that failed cannot meet.
func (m *match) hold(t target) {
	if m.result.Entries[0].Failure != "" {
		t.Value, t.Verdict = 0, missed
	}
	m.result.hold(t)
}

// holdSpeed compares us with the fastest of the others whose names start so.
func (m *match) holdSpeed(prefix, name string, times float64) {
	t := target{Name: speedOver + name, Unit: "×", Bound: times, AtLeast: true, Verdict: unmeasured}
	if best := m.fastest(prefix); best > 0 {
		t.Value, t.Verdict = best/m.result.Entries[0].Seconds, ""
	}
	m.hold(t)
}

// fastest returns the least time of the others whose names start so, or zero if none finished.
func (m *match) fastest(prefix string) (least float64) {
	for _, e := range m.result.Entries[1:] {
		if strings.HasPrefix(e.Name, prefix) && e.Failure == "" && (least == 0 || e.Seconds < least) {
			least = e.Seconds
		}
	}
	return least
}

// solveAgain is for measuring a solve other than by its time. The race has shown any failure.
func (m *match) solveAgain(ctx context.Context) { _, _ = m.solve(ctx, nil) }

// extraMemory returns what a first call allocates, as a percentage of A's bytes.
func (m *match) extraMemory(bytesOfA int) float64 {
	m.result.ExtraMemory = 100 * float64(mattest.Allocated(func() { m.solveAgain(m.ctx) })) / float64(bytesOfA)
	return m.result.ExtraMemory
}

// holdMemory is for a tall dense A, whose elements have that many bytes.
func (m *match) holdMemory(elementSize int) {
	m.hold(target{Name: "extra memory", Unit: "% of A", Value: m.extraMemory(elementSize * m.result.Rows * m.result.Cols), Bound: 25})
}

// holdReuse must follow a call that has filled the pools.
func (m *match) holdReuse() {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	m.solveAgain(m.ctx)
	runtime.ReadMemStats(&after)
	m.hold(target{Name: "allocated by a second fit", Unit: " MB", Value: float64(after.TotalAlloc-before.TotalAlloc) / 1e6, Bound: 16})
}

// holdCancellation cancels solves at moments throughout, and takes the slowest to return.
func (m *match) holdCancellation() {
	var worst time.Duration
	for _, share := range []float64{0.01, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85} {
		ctx, cancel := context.WithCancel(m.ctx)
		cancelled := make(chan time.Time, 1)
		timer := time.AfterFunc(span(share*m.result.Entries[0].Seconds), func() {
			cancelled <- time.Now()
			cancel()
		})
		m.solveAgain(ctx)
		if !timer.Stop() {
			worst = max(worst, time.Since(<-cancelled))
		}
		cancel()
	}
	m.hold(target{Name: "slowest return after a cancel", Unit: " ms", Value: 1000 * worst.Seconds(), Bound: 50})
}
