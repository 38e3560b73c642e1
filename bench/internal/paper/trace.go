package paper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// A problem has a known minimum f*.
type problem struct {
	rows  linalg.RowBlock
	posed sketchopt.Problem
	// excess returns (f(x) − f*)/|f*|, without the solver's word for f.
	excess func(x []float64) float64
	// fit is nil unless the rows have been placed at a venue.
	fit Fit
}

func (p problem) solve(ctx context.Context, opts sketchopt.Options) (*sketchopt.Result, error) {
	if p.fit != nil {
		return p.fit(ctx, p.posed, opts)
	}
	return sketchopt.Fit(ctx, p.rows, p.posed, opts)
}

const (
	excessLabel    = "(f − f*) / |f*|"
	iterationLabel = "iteration"
	secondsLabel   = "seconds"
	// target is the excess at which runs are compared.
	target = 1e-8
	// tolerance ends a long run near the foot of its chart, as the excess goes as its square.
	tolerance = 1e-8
)

// A trace has the iterates of a solve, from the start at zero.
type trace []iterate

type iterate struct {
	round           int
	seconds, excess float64
}

// follow solves a problem, which may use up opts.MaxIter. It measures the iterates
// afterwards, so as not to add to their times.
func follow(ctx context.Context, p problem, opts sketchopt.Options) (trace, error) {
	var rounds []sketchopt.Progress
	opts.Progress = func(round sketchopt.Progress) error {
		rounds = append(rounds, round)
		return nil
	}
	res, err := p.solve(ctx, opts)
	if res == nil || err != nil && !errors.Is(err, sketchopt.ErrNotConverged) {
		return nil, err
	}
	t := trace{{excess: p.excess(make([]float64, len(res.X)))}}
	for _, r := range rounds {
		t = append(t, iterate{r.Iteration, r.Elapsed.Seconds(), p.excess(r.X)})
	}
	if res.Iterations >= opts.MaxIter {
		return t, nil
	}
	return t, err
}

func (t trace) byIteration() (points plotter.XYs) {
	for _, it := range t {
		points = append(points, plotter.XY{X: float64(it.round), Y: it.excess})
	}
	return points
}

func (t trace) bySeconds() (points plotter.XYs) {
	for _, it := range t {
		points = append(points, plotter.XY{X: it.seconds, Y: it.excess})
	}
	return points
}

// first returns the iterate after the start, if there is one.
func (t trace) first() iterate { return t[min(1, len(t)-1)] }

func (t trace) last() iterate { return t[len(t)-1] }

// reached returns the first iterate that is within the target.
func (t trace) reached() (iterate, bool) {
	i := slices.IndexFunc(t, func(it iterate) bool { return it.excess <= target })
	return t[max(i, 0)], i >= 0
}

// roundsToTarget is for a table, and gives a bound if the run ended first.
func (t trace) roundsToTarget() string {
	if it, ok := t.reached(); ok {
		return fmt.Sprint(it.round)
	}
	return fmt.Sprint(">", t.last().round)
}

// contraction is the geometric mean of what a round multiplies the excess by.
func (t trace) contraction() float64 {
	return math.Pow(t.last().excess/t[0].excess, 1/float64(t.last().round))
}
