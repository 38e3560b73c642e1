// Package accuracy makes hard least-squares problems, and measures the errors of answers.
package accuracy

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/fwht"
)

// Conditioned returns U·Σ·Vᵀ, whose singular values fall geometrically from 1 to
// 1/condition. U and V are dense random rotations, so no scaling of columns cures it.
func Conditioned(seed uint64, rows, cols int, condition float64) *mat.Dense {
	values := make([]float64, min(rows, cols))
	for i := range values {
		values[i] = math.Pow(condition, -float64(i)/float64(max(1, len(values)-1)))
	}
	return WithSpectrum(seed, rows, cols, values)
}

// WithSpectrum is Conditioned for any singular values. It has as many as the lesser of its sizes.
func WithSpectrum(seed uint64, rows, cols int, values []float64) *mat.Dense {
	u, v := fwht.NewRotation[float64](rows, 2*seed), fwht.NewRotation[float64](cols, 2*seed+1)
	// Columns are made several at a time, so that each cache line of A is written once.
	const width = 16
	a, columns, right := mat.NewDense(rows, cols, nil), mat.NewDense(width, rows, nil), make([]float64, cols)
	for first := 0; first < cols; first += width {
		count := min(width, cols-first)
		columns.Zero()
		for k := range count {
			clear(right)
			right[first+k] = 1
			v.Apply(right, right)
			column := columns.RawRowView(k)
			for i, value := range values {
				column[i] = right[i] * value
			}
			u.Apply(column, column)
		}
		a.Slice(0, rows, first, first+count).(*mat.Dense).Copy(columns.Slice(0, count, 0, rows).T())
	}
	return a
}
