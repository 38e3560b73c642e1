package accuracy

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/linalg"
)

// Residual returns r = b − A·x and Aᵀr, as if worked in twice the precision and then rounded.
func Residual(a mat.Matrix, b, x []float64) (r, atr []float64) {
	r, atr = make([]float64, len(b)), make([]float64, len(x))
	row, sums := rowsOf(a), make([]doubled, len(x))
	for i := range r {
		columns, values := row(i)
		sum := doubled{high: b[i]}
		for e, j := range columns {
			sum = sum.plusProduct(-values[e], x[j])
		}
		sum = doubled{high: sum.high}.plusProduct(sum.low, 1)
		r[i] = sum.high
		for e, j := range columns {
			sums[j] = sums[j].plusProduct(values[e], sum.high)
			sums[j].low += values[e] * sum.low
		}
	}
	for j, sum := range sums {
		atr[j] = sum.high + sum.low
	}
	return r, atr
}

// A doubled is a rounded sum, and what rounding has taken from it.
type doubled struct{ high, low float64 }

func (d doubled) plusProduct(a, b float64) doubled {
	product := float64(a * b) // the conversion forbids fusing
	sum := d.high + product
	added := sum - d.high
	return doubled{sum, d.low + (math.FMA(a, b, -product) + ((d.high - (sum - added)) + (product - added)))}
}

// rowsOf returns a reader of a's rows, each of which lasts until the next is read.
func rowsOf(a mat.Matrix) func(i int) (columns []int, values []float64) {
	if sparse, ok := a.(*linalg.CSR); ok {
		starts, columns, values := sparse.RawCSR()
		return func(i int) ([]int, []float64) { return columns[starts[i]:starts[i+1]], values[starts[i]:starts[i+1]] }
	}
	_, cols := a.Dims()
	all, values := parallel.Indices(cols), make([]float64, cols)
	return func(i int) ([]int, []float64) { return all, mat.Row(values, i, a) }
}
