package solver

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// OneShot is the paper's Algorithm 2, for the squared loss with a ridge penalty: every worker
// solves one sketched problem, and their solutions are averaged as they come.
//
//	worker k:     xₖ ← argmin ‖SₖAx − Sₖb‖² + λ₂‖x‖², with λ₂ from the correction
//	coordinator:  x ← the mean of the xₖ, weighted by the inverses of their variances
type OneShot struct{ Sketches precond.Sketches }

func (OneShot) String() string { return "oneshot" }

// Solve implements Solver.
func (m OneShot) Solve(ctx context.Context, d *design.Design, penalty objective.Penalty, control Control) (*Solution, error) {
	o := smooth.New(d, penalty.(objective.Ridge))
	var each func(precond.Estimate) error
	if control.Progress != nil {
		each = func(e precond.Estimate) error { return control.Progress(estimated(o, e)) }
	}
	h, e, err := m.Sketches.Estimate(ctx, o, control.Seed, each)
	if h == nil {
		return nil, err
	}
	s, err := finishEstimate(ctx, o, h.Kind.(*precond.Sketches), e, h.Quality().Rank, err)
	s.dependence = leastnorm.Of(h)
	return s, err
}

// estimated returns an estimate in the caller's units. It has no objective, which would take another round.
func estimated(o *smooth.Objective, e precond.Estimate) Solution {
	s := solutionAt(o, design.Point{X: e.X, Value: math.NaN()}, e.Answers)
	s.Error = smooth.Ratio(floats.Norm(o.FromFrame(e.StandardErrors).X, 2), floats.Norm(s.X, 2))
	if e.Answers == 1 {
		s.Error = math.Inf(1)
	}
	return s
}

// finishEstimate gives an estimate its objective and its warnings. It keeps an earlier error.
func finishEstimate(ctx context.Context, o *smooth.Objective, sketches *precond.Sketches, e precond.Estimate, rank int, err error) (*Solution, error) {
	s := estimated(o, e)
	at, failed := o.Evaluate(ctx, e.X)
	if failed == nil {
		s.Objective = solutionAt(o, at, 0).Objective
	}
	biased := func(cause string) {
		sketches.Warnings = append(sketches.Warnings, cause+", and the estimated error leaves that bias out")
	}
	switch sketches.Correction.(type) {
	case averaging.NoCorrection:
		if o.Lambda > 0 || o.Sharded() {
			biased("with no correction the estimate is biased")
		}
	case averaging.Paper:
		if o.Lambda > 0 {
			biased("the paper's correction is biased unless the singular values are equal")
		}
	}
	if sketches.Sampled() {
		biased("a sample is biased if some rows have more leverage than others")
	} else {
		s.RankWarning = leastnorm.Warning(o.Cols, rank)
	}
	s.Preconditioner = sketches
	return &s, cmp.Or(err, failed, o.CheckRange(e.X, s.Coef))
}
