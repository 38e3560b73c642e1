package precond

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// measureSigma returns the σ of the paper's correction, at the Hessian's point.
func (h *Hessian) measureSigma(ctx context.Context, rule averaging.SigmaRule) (sigma float64, err error) {
	if rule == averaging.MeanRootCurvature {
		totals, err := h.Assess(ctx, h.Rooted)
		if err != nil {
			return 0, err
		}
		return totals[wire.AssessRootCurvature] / float64(h.Rows), nil
	}
	rows, err := h.Reduce(ctx, h.Rooted)
	if err != nil {
		return 0, err
	}
	rows.Apply(func(_, j int, v float64) float64 { return v / h.Rooted.Scale[j] }, rows)
	a := rows.Slice(0, rows.RawMatrix().Rows, 0, h.Cols).(*mat.Dense)
	if !check.Finite(a.Norm(2)) {
		return 0, fault.Input("the singular values are too large for float64, so σ cannot be measured: rescale the columns or the weights")
	}
	values := singularValues(a)
	if rule == averaging.LeastSingularValue {
		return slices.Min(values), nil
	}
	return floats.Sum(values) / float64(h.Cols), nil
}

// singularValues returns one for each column of a, which it overwrites. gonum's blocked
// SVD would start a goroutine for every CPU.
func singularValues(a *mat.Dense) []float64 {
	var lapack gonum.Implementation
	g := a.RawMatrix()
	n := min(g.Rows, g.Cols)
	values, above, work := make([]float64, g.Cols), make([]float64, n), make([]float64, 4*max(g.Rows, g.Cols))
	lapack.Dgebd2(g.Rows, g.Cols, g.Data, g.Stride, values, above, make([]float64, n), make([]float64, n), work)
	lapack.Dlasq1(n, values, above, work)
	return values
}
