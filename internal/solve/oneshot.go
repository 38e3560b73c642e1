package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/wire"
)

// OneShot is the paper's Algorithm 2: every worker solves one sketched ridge problem, and
// their solutions are averaged as they come.
//
//	worker k:     xₖ ← argmin ‖SₖAx − Sₖb‖² + λ₂‖x‖², with λ₂ from the correction
//	coordinator:  x ← the mean of the xₖ, weighted by the inverses of their variances
type OneShot struct {
	Sketches
	// Sampled says that a sketch sees only some rows, and so may have less rank than A.
	Sampled bool
}

// Solve runs the method. An error comes with the average so far, if there is one.
func (m OneShot) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	c, err := newCrew(ctx, p)
	if err != nil {
		return nil, err
	}
	w := c.newDraw(m.Sketches, control.Seed, 1, point{})
	if err := w.measureSigma(ctx, point{}); err != nil {
		return nil, err
	}

	request, replies, count := w.request, make([]wire.Reply, p.Workers), 0
	request.Op = wire.OneShot
	err = w.poll(ctx, request, replies, func() error {
		if count++; control.Progress == nil {
			return nil
		}
		_, s := w.estimate(replies)
		return control.Progress(s)
	})
	if count == 0 {
		return nil, err
	}

	at, s := w.estimate(replies)
	if evaluated, failed := c.evaluate(ctx, at.x); failed == nil {
		s.Objective = c.solution(evaluated, 0).Objective
	} else if err == nil {
		err = failed
	}
	if err == nil {
		err = c.representable(at, s)
	}
	if !m.Sampled {
		s.Warnings = c.rankWarnings(w.last.rank)
	}
	return &s, err
}

// estimate returns the average of the solutions that have come. It has no objective,
// which would take another round.
func (w *draw) estimate(replies []wire.Reply) (point, Solution) {
	var t terms
	w.last, t = w.average(wire.OneShot, replies)
	d := w.Cols
	at := point{x: make([]float64, d+1), value: math.NaN()}
	floats.MulTo(at.x[:d], w.last.mean, w.unit)
	s := w.solution(at, len(t.vectors))

	s.Error = math.Inf(1)
	if len(t.vectors) > 1 {
		spread := w.solution(point{x: append(floats.MulTo(make([]float64, d), t.standardErrors(w.last.mean), w.unit), 0)}, 0)
		s.Error = ratio(floats.Norm(spread.X, 2), floats.Norm(s.X, 2))
	}
	return at, s
}
