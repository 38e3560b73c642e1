package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/wide"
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

// maxFallbackCols is the widest problem whose columns are factored if its rows will not do.
const maxFallbackCols = 2048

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
	if !(found.Error <= max(doubtful, control.Tol)) && d <= maxFallbackCols {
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
	warnings, err := roundingVerdict(found.Error, control.Tol, "the rows are nearly dependent, or the columns' scales differ widely")
	if s.Warnings = append(c.rankWarnings(s.Rank), warnings...); err == nil {
		err = c.representable(at, s)
	}
	if err == nil && control.Progress != nil {
		err = control.Progress(s)
	}
	return &s, err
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
		for pass := 0; c.Intercept && pass < 2; pass++ {
			floats.AddConst(-stat.Mean(target, weights), target)
		}
		targets[k] = target
	}
	var err error
	w.solutions, err = problem.Solve(ctx, targets...)
	return w, err
}
