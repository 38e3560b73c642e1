package sketching

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// SubtractShifts completes dst, the sketch of the scaled entries of a transposed sparse matrix. Its shift, and
// that of the matrix as it is stored, each take away a matrix of rank one. add sketches a dense column.
func SubtractShifts(ctx context.Context, dst *mat.Dense, v *view.View, add func(context.Context, *mat.Dense, *view.View) error) error {
	size, _ := dst.Dims()
	subtract := func(u *view.View, w []float64) error {
		su := mat.NewDense(size, 1, nil)
		if err := add(ctx, su, u); err != nil {
			return err
		}
		for i := range size {
			floats.AddScaled(dst.RawRowView(i), -su.At(i, 0), w)
		}
		return nil
	}
	rows, cols := v.Dims()
	stored, first, _ := v.Untransposed()
	shift, scale := v.Columns()
	if rowShift, rowScale := stored.Columns(); !isZero(rowShift[first:][:rows]) {
		u := floats.MulTo(make([]float64, rows), rowShift[first:][:rows], rowScale[first:][:rows])
		if err := subtract(view.Of(mat.NewDense(rows, 1, u)), scale[:cols]); err != nil {
			return err
		}
	}
	if isZero(shift[:cols]) {
		return nil
	}
	ones := simd.Rows[float64]{Rows: rows, Cols: 1, Stride: 0, Data: []float64{1}} // the rows share their memory
	return subtract(view.Dense(ones), floats.MulTo(make([]float64, cols), shift[:cols], scale[:cols]))
}

func isZero(x []float64) bool { return !slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) }
