package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// measureSigma gives a draw the σ that its correction asks for, at its point.
func (w *draw) measureSigma(ctx context.Context, at point) error {
	if w.Sigma == nil || w.Lambda == 0 {
		return nil
	}
	if *w.Sigma == averaging.MeanRootCurvature {
		var err error
		if at.x == nil {
			at, err = w.evaluate(ctx, make([]float64, w.Cols+1))
		}
		w.request.Sigma = at.rows.rootCurvature / float64(w.Rows)
		return err
	}
	rows, err := w.reduce(ctx, w.request)
	if err != nil {
		return err
	}
	rows.Apply(func(_, j int, v float64) float64 { return v / w.request.Scale[j] }, rows)
	a := rows.Slice(0, rows.RawMatrix().Rows, 0, w.Cols).(*mat.Dense)
	if !check.Finite(a.Norm(2)) {
		return fault.Input("the singular values are too large for float64, so σ cannot be measured: rescale the columns or the weights")
	}
	values := singularValues(a)
	w.request.Sigma = floats.Sum(values) / float64(w.Cols)
	if *w.Sigma == averaging.LeastSingularValue {
		w.request.Sigma = slices.Min(values)
	}
	return nil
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
