// Package eigen finds the eigenvalues of a symmetric matrix, and the eigenvectors of the greatest.
//
// Reflections make the matrix tridiagonal, and the implicit QR method with Wilkinson's shift makes it
// diagonal (Golub and Van Loan, Matrix Computations, section 8.3). Both are recorded, and then undone on
// only the unit vectors that are wanted.
package eigen

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

type matrix = simd.Rows[float64]

// Greatest returns the k greatest eigenvalues, falling, and their eigenvectors as columns. It reads the
// upper triangle of a, which is finite. Errors are a few roundings of the greatest magnitude.
func Greatest(ctx context.Context, threads int, a simd.Rows[float64], k int) (values []float64, vectors simd.Rows[float64], err error) {
	n := a.Rows
	work, unit := normalized(a)
	t, taus := reduce(ctx, work)
	rotations := t.diagonalize(ctx)
	order := parallel.Indices(n)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(t.diagonal[j], t.diagonal[i]) })

	values, vectors = make([]float64, k), simd.Zeros(n, k)
	for j, i := range order[:k] {
		values[j], vectors.Row(i)[j] = t.diagonal[i]*unit, 1
	}
	const taskCols = 32
	return values, vectors, parallel.For(ctx, threads, parallel.Chunks(k, taskCols), func(task int) error {
		y := vectors.Block(0, task*taskCols, n, min(taskCols, k-task*taskCols))
		own := matrix{Rows: n, Cols: y.Cols, Stride: simd.F64.Padded(y.Cols)}
		own.Data = make([]float64, n*own.Stride)
		own.Set(y)
		unrotate(ctx, own, rotations)
		unreflect(ctx, own, work, taus)
		y.Set(own)
		return ctx.Err()
	})
}

// normalized returns both triangles of a, over a power of two that leaves no element above 2.
func normalized(a matrix) (_ matrix, unit float64) {
	n, peak := a.Rows, 0.0
	for i := range n {
		peak = max(peak, floats.Norm(a.Row(i)[i:], math.Inf(1)))
	}
	_, exponent := math.Frexp(peak)
	unit = math.Ldexp(1, exponent-1)
	b := simd.Zeros(n, n)
	for i := range n {
		for j := i; j < n; j++ {
			v := a.Row(i)[j] / unit
			b.Row(i)[j], b.Row(j)[i] = v, v
		}
	}
	return b, unit
}

// reduce returns a tridiagonal matrix like a. Reflection j is I − taus[j]·vvᵀ on the coordinates after j, and
// its v takes the place of the rest of row j.
func reduce(ctx context.Context, a matrix) (t tridiagonal, taus []float64) {
	n := a.Rows
	t, taus = tridiagonal{make([]float64, n), make([]float64, n)}, make([]float64, n)
	zeros, _ := view.Identity(n)
	padded, w := make([]float64, simd.F64.Padded(n)+simd.F64.Lanes), make([]float64, n)
	for j := 0; j < n-1 && ctx.Err() == nil; j++ {
		v, rest := a.Row(j)[j+1:], a.Block(j+1, j+1, n-j-1, n-j-1)
		t.diagonal[j] = a.Row(j)[j]
		t.beside[j], taus[j] = gonum.Implementation{}.Dlarfg(len(v), v[0], v[1:], 1)
		v[0], w = 1, w[:len(v)]
		if taus[j] == 0 {
			continue
		}
		// The rest loses vwᵀ + wvᵀ.
		clear(padded[copy(padded, v):])
		simd.F64.Dots(w, rest, zeros, padded)
		floats.Scale(taus[j], w)
		floats.AddScaled(w, -taus[j]/2*floats.Dot(w, v), v)
		for i := range v {
			floats.AddScaled(rest.Row(i), -v[i], w)
			floats.AddScaled(rest.Row(i), -w[i], v)
		}
	}
	t.diagonal[n-1] = a.Row(n - 1)[n-1]
	return t, taus
}

// unreflect applies what reduce has left to y, whose rows are whole vectors apart.
func unreflect(ctx context.Context, y, reflections matrix, taus []float64) {
	zeros, _ := view.Identity(y.Cols)
	along := make([]float64, y.Stride)
	for j := y.Rows - 2; j >= 0 && ctx.Err() == nil; j-- {
		v, rest := reflections.Row(j)[j+1:], y.From(j+1)
		clear(along)
		simd.F64.AddRows(along, rest, zeros, v)
		for i, factor := range v {
			floats.AddScaled(rest.Row(i), -taus[j]*factor, along[:y.Cols])
		}
	}
}
