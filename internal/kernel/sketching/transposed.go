package sketching

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Transposed reads the transpose of a sparse matrix by columns. It may have a shift and a scale for each column, and
// for each row those of the matrix as it is stored. A shift is applied to a row or a column that is mostly
// filled, where it would cancel digits. The other shifts make two matrices of rank one, which are subtracted afterwards.
type Transposed struct {
	stored            *view.View
	first, rows, cols int
	// rowShift and rowScale count from the first stored column, as filledRows do.
	shift, scale, rowShift, rowScale []float64
	filledRows                       []int
}

// TransposedOf returns nil unless v is such a matrix.
func TransposedOf(v *view.View) *Transposed {
	stored, first, ok := v.Untransposed()
	if !ok || !stored.IsCSR() {
		return nil
	}
	t := &Transposed{stored: stored, first: first, filledRows: stored.Filled()}
	t.rows, t.cols = v.Dims()
	t.shift, t.scale = v.Columns()
	t.rowShift, t.rowScale = stored.Columns()
	return t
}

// Dims returns the numbers of rows and of columns.
func (t *Transposed) Dims() (rows, cols int) { return t.rows, t.cols }

func (t *Transposed) isFilled(j int) bool {
	if t.shift[j] == 0 {
		return false
	}
	rows, _ := t.stored.Nonzeros(j, t.first, t.first+t.rows)
	return 2*len(rows) >= t.rows
}

// Each visits the elements of column j from one row up to another, but for zeros and what SubtractShifts takes.
func (t *Transposed) Each(j, from, to int, visit func(i int, value float64)) {
	from, to = t.first+from, t.first+to
	rows, values := t.stored.Nonzeros(j, from, to)
	if t.isFilled(j) {
		for i := from; i < to; i++ {
			value := 0.0
			if len(rows) > 0 && rows[0] == i {
				value, rows, values = values[0], rows[1:], values[1:]
			}
			visit(i-t.first, ((value-t.rowShift[i])*t.rowScale[i]-t.shift[j])*t.scale[j])
		}
		return
	}
	emit := func(i int, value float64) { visit(i-t.first, value*t.rowScale[i]*t.scale[j]) }
	skipped, _ := slices.BinarySearch(t.filledRows, from)
	for _, filled := range t.filledRows[skipped:] {
		if filled >= to {
			break
		}
		value := 0.0
		for ; len(rows) > 0 && rows[0] <= filled; rows, values = rows[1:], values[1:] {
			if rows[0] == filled {
				value = values[0]
			} else {
				emit(rows[0], values[0])
			}
		}
		emit(filled, value-t.rowShift[filled])
	}
	for e, i := range rows {
		emit(i, values[e])
	}
}

// SubtractShifts completes dst, the sketch of what Each visits. add sketches a dense column.
func (t *Transposed) SubtractShifts(ctx context.Context, dst *mat.Dense, add func(context.Context, *mat.Dense, *view.View) error) error {
	rowShift, shift := t.rowShift[t.first:][:t.rows], t.shift[:t.cols]
	if isZero(rowShift) && isZero(shift) {
		return nil
	}
	scale := slices.Clone(t.scale[:t.cols])
	for j := range scale {
		if t.isFilled(j) {
			scale[j] = 0
		}
	}
	if !isZero(rowShift) {
		u := floats.MulTo(make([]float64, t.rows), rowShift, t.rowScale[t.first:][:t.rows])
		for _, i := range t.filledRows {
			if i >= t.first && i < t.first+t.rows {
				u[i-t.first] = 0
			}
		}
		if err := subtractOuter(ctx, dst, view.Of(mat.NewDense(t.rows, 1, u)), scale, add); err != nil || isZero(shift) {
			return err
		}
	}
	ones := simd.Rows[float64]{Rows: t.rows, Cols: 1, Stride: 0, Data: []float64{1}} // the rows share their memory
	return subtractOuter(ctx, dst, view.Dense(ones), floats.MulTo(scale, scale, shift), add)
}

// subtractOuter takes (S·u)·wᵀ from dst.
func subtractOuter(ctx context.Context, dst *mat.Dense, u *view.View, w []float64, add func(context.Context, *mat.Dense, *view.View) error) error {
	size, _ := dst.Dims()
	su := mat.NewDense(size, 1, nil)
	if err := add(ctx, su, u); err != nil {
		return err
	}
	for i := range size {
		floats.AddScaled(dst.RawRowView(i), -su.At(i, 0), w)
	}
	return nil
}

func isZero(x []float64) bool { return !slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) }
