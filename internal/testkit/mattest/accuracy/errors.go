package accuracy

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/linalg"
)

// ForwardError returns ‖x − want‖/‖want‖.
func ForwardError(x, want []float64) float64 {
	return floats.Distance(x, want, 2) / floats.Norm(want, 2)
}

// BackwardError is [Factored.BackwardError] for a single x.
func BackwardError(a mat.Matrix, b, x []float64) float64 { return Factor(a).BackwardError(b, x) }

// Factored is a matrix A with its triangular factor, which serves for many answers.
type Factored struct {
	a mat.Matrix
	r *mat.TriDense
}

// Factor factors a, which it keeps.
func Factor(a mat.Matrix) Factored { return Factored{a, triangle(a)} }

// BackwardError estimates, to within √2, the least ‖E‖_F/‖A‖_F for which x minimises
// ‖(A + E)·x − b‖. Karlson and Waldén's estimate of ‖E‖_F is ‖(‖x‖²AᵀA + ‖r‖²I)^−½ Aᵀr‖.
func (f Factored) BackwardError(b, x []float64) float64 {
	r, atr := Residual(f.a, b, x)
	if floats.Norm(atr, 2) == 0 {
		return 0
	}
	var scaled mat.Dense
	scaled.Scale(floats.Norm(x, 2), f.r)
	shift, length := mat.NewDiagDense(len(x), nil), floats.Norm(r, 2)
	for j := range x {
		shift.SetDiag(j, length)
	}
	solve(triangle(&scaled, shift), blas.Trans, atr)
	return floats.Norm(atr, 2) / mat.Norm(f.r, 2)
}

// Solve stands in for [Exact] on large problems of full column rank. At condition κ its
// error is about ε + (κε)².
func (f Factored) Solve(b []float64) []float64 { return Refine(f.a, b, 0, f.r) }

// Refine minimises ‖A·x − b‖² + λ‖x‖², given an upper triangle with RᵀR near AᵀA + λI.
// It corrects x from its [Residual] until that stops helping.
func Refine(a mat.Matrix, b []float64, lambda float64, r *mat.TriDense) []float64 {
	order, _ := r.Triangle()
	x := make([]float64, order)
	// Steps are measured by what they add to A·x, in which they shrink from the first.
	for last := math.Inf(1); ; {
		_, step := Residual(a, b, x)
		floats.AddScaled(step, -lambda, x)
		solve(r, blas.Trans, step)
		size := floats.Norm(step, 2)
		solve(r, blas.NoTrans, step)
		floats.Add(x, step)
		if !(size < last/2) || floats.Norm(step, 2) < 0x1p-50*floats.Norm(x, 2) {
			return x
		}
		last = size
	}
}

// triangle returns the factor R of the pieces, one above another.
func triangle(pieces ...mat.Matrix) *mat.TriDense {
	var (
		qr linalg.QR
		r  mat.TriDense
	)
	for _, piece := range pieces {
		qr.Add(piece)
	}
	qr.RTo(&r)
	return &r
}

func solve(r *mat.TriDense, transpose blas.Transpose, x []float64) {
	blas64.Trsv(transpose, r.RawTriangular(), blas64.Vector{N: len(x), Inc: 1, Data: x})
}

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
