package solve

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/factor/wide"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Wide minimises the squared loss by a factor that has the order of the rows. Each of its
// elements depends on two rows, so the coordinator must hold them all. It needs no start.
type Wide struct{ Rows linalg.RowBlock }

// wideSolutions are those of every target, each in the features' frame and a unit of its own.
type wideSolutions struct {
	frame
	solutions []wide.Solution
	units     []float64
}

// maxFallbackCols is the widest problem whose columns are factored if its rows will not do. Up
// to cheapFallbackCols that takes milliseconds.
const maxFallbackCols, cheapFallbackCols = 2048, 128

// Solve runs the method.
func (m Wide) Solve(ctx context.Context, p Problem, control Control) (_ *Solution, err error) {
	c, shared := &crew{Problem: p}, control.Shared
	if shared == nil {
		shared = &Shared{Targets: mat.NewVecDense(p.Rows, m.Rows.Targets)}
	}
	if shared.wide != nil {
		err = c.retarget(ctx, shared.wide.frame)
	} else if err = c.standardize(ctx); err == nil {
		shared.wide, err = m.solveAll(ctx, c, shared.Targets)
	}
	if err != nil {
		return nil, err
	}
	found, d := shared.wide.solutions[shared.Column], p.Cols
	found.Error += c.overlooked()
	doubt, tolerable := found.Error, doubtful
	if d <= cheapFallbackCols { // the estimate may be a few times too low
		doubt, tolerable = doubt+found.Sensitivity, tolerable/10
	}
	if !(doubt <= max(tolerable, control.Tol)) && d <= maxFallbackCols {
		return PCG{Hessian: QR, Precise: true}.Solve(ctx, p, control)
	}

	x := make([]float64, d+1)
	floats.ScaleTo(x[:d], c.scale[d]/shared.wide.units[shared.Column], found.X)
	at, err := c.evaluate(ctx, x)
	if err != nil {
		return nil, err
	}
	// The rounding of the means leaves the intercept a little to do.
	x[d] = -at.gradient[d] / c.weight
	at.value += x[d] * at.gradient[d] / 2

	s := c.solution(at, control.Rounds+1)
	s.Rank, s.Condition, s.Hessian = found.Rank, found.Condition, QR
	s.crew = nil // LeastNorm has nothing to add
	s.Warnings, err = c.wideVerdict(found, control.Tol)
	if err == nil {
		s.Warnings = append(s.Warnings, sensitivityWarnings(found.Sensitivity, control.Tol, wideCause)...)
		err = c.representable(at, s)
	}
	if err == nil && control.Progress != nil {
		err = control.Progress(s)
	}
	return &s, err
}

// overlooked returns the error that comes of taking nearly constant columns as constant: the
// greatest spread among them over the least among the rest, in the caller's units.
func (c *crew) overlooked() float64 {
	greatest, least := 0.0, math.Inf(1)
	for j, spread := range c.spread {
		if spread > qr.RankCutoff {
			least = min(least, spread/c.scale[j])
		} else if spread > hessian.Flat {
			greatest = max(greatest, spread/c.scale[j])
		}
	}
	return greatest / least
}

const wideCause = "the rows are nearly dependent, or the columns' scales differ widely"

// wideVerdict says what a solution is worth. With more columns than rows, all may be dependent.
func (c *crew) wideVerdict(found wide.Solution, tol float64) ([]string, error) {
	switch {
	case found.Rank == c.Cols:
		return roundingVerdict(found.Error, tol, wideCause)
	case found.Error <= max(doubtful, tol):
		return []string{c.rankWarning(found.Rank) + ", as there are too few rows to tell them apart" + isLeastNorm}, nil
	}
	return c.rankWarnings(found.Rank), fmt.Errorf("%w: %s, and rounding leaves the solution of least norm a relative error of about %.0e; "+
		"raise the penalty, or allow that error with a tolerance",
		fault.ErrNotConverged, wideCause, min(1, found.Error))
}

func (m Wide) solveAll(ctx context.Context, c *crew, b mat.Matrix) (*wideSolutions, error) {
	d, weights := c.Cols, m.Rows.Weights
	problem := wide.Problem{
		A: view.Of(m.Rows.Features).Standardized(c.shift, c.scale).ForWeights(weights), Scale: c.scale[:d],
		Centred: c.Intercept, Lambda: c.Lambda, Threads: c.Threads,
	}
	for _, weight := range weights {
		problem.Roots = append(problem.Roots, math.Sqrt(weight))
	}

	_, count := b.Dims()
	w, targets := &wideSolutions{frame: c.frame, units: make([]float64, count)}, make([][]float64, count)
	for k := range targets {
		target := mat.Col(nil, k, b)
		if check.FirstNonFinite(target) >= 0 { // its own solve will say where
			clear(target)
		}
		for i, weight := range weights {
			if weight == 0 {
				target[i] = 0
			}
		}
		w.units[k] = InversePowerOfTwo(floats.Norm(target, math.Inf(1)) * math.Sqrt(c.weight))
		floats.Scale(w.units[k], target)
		targets[k] = target
	}
	var err error
	w.solutions, err = problem.Solve(ctx, targets...)
	return w, err
}
