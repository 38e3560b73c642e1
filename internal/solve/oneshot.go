package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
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
		count++
		if control.Progress == nil {
			return nil
		}
		_, s := w.estimate(replies)
		return control.Progress(s)
	})
	if count == 0 {
		return nil, err
	}

	at, s := w.estimate(replies)
	return m.finish(ctx, c, at, s, w.last.rank, err)
}

// finish gives an estimate its objective and its warnings. It keeps an earlier error.
func (m OneShot) finish(ctx context.Context, c *crew, at point, s Solution, rank int, err error) (*Solution, error) {
	if evaluated, failed := c.evaluate(ctx, at.x); failed == nil {
		s.Objective = c.solution(evaluated, 0).Objective
	} else if err == nil {
		err = failed
	}
	if err == nil {
		err = c.representable(at, s)
	}
	if !m.Sampled {
		s.Warnings = c.rankWarnings(rank)
	}
	return &s, err
}

// estimate returns the average of the solutions that have come.
func (w *draw) estimate(replies []wire.Reply) (point, Solution) {
	var t terms
	w.last, t = w.average(wire.OneShot, replies)
	at, s := w.withErrors(w.last.mean, t.standardErrors(w.last.mean), len(t.vectors))
	if len(t.vectors) == 1 {
		s.Error = math.Inf(1)
	}
	return at, s
}

// withErrors returns the estimate whose coefficients and standard errors are these in the draw's
// frame. It has no objective, which would take another round.
func (w *draw) withErrors(x, errors []float64, answers int) (point, Solution) {
	inCrewFrame := func(v []float64) point {
		return point{x: append(floats.MulTo(make([]float64, w.Cols), v, w.unit), 0), value: math.NaN()}
	}
	at := inCrewFrame(x)
	s := w.solution(at, answers)
	s.Error = ratio(floats.Norm(w.solution(inCrewFrame(errors), 0).X, 2), floats.Norm(s.X, 2))
	return at, s
}
