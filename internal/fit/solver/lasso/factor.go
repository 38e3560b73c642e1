package lasso

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
)

// A factor is Cholesky's, of some independent columns of a Gram matrix plus a diagonal. They come and go.
type factor struct {
	// The root is empty unless the matrix is not precise enough.
	gram, root, u blas64.General
	ridge         []float64
	columns       []int
	// A column depends on others if they leave no more than this share of its square.
	dependent float64
}

func rowOf(a blas64.General, i int) []float64 { return a.Data[i*a.Stride:][:a.Cols] }

func (f *factor) square(j int) float64 { return rowOf(f.gram, j)[j] + f.ridge[j] }

// reset factors some columns at once, and leaves out those that depend on the others.
func (f *factor) reset(ctx context.Context, threads int, columns []int) error {
	f.columns = columns
	u := f.u
	u.Rows, u.Cols = len(columns), len(columns)
	for k, j := range columns {
		from, to := rowOf(f.gram, j), rowOf(u, k)
		for e := k; e < len(columns); e++ {
			to[e] = from[columns[e]]
		}
		to[k] = f.square(j) + f.dependent/8*from[j] // so that a dependent column has a pivot to be known by
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	if err := cholesky.Factor(ctx, threads, u); errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		f.columns = nil
	} else if err != nil {
		return err
	}
	for k := len(f.columns) - 1; k >= 0 && ctx.Err() == nil; k-- {
		if pivot := rowOf(u, k)[k]; pivot*pivot <= f.dependent*f.square(f.columns[k]) {
			f.remove(k)
		}
	}
	return ctx.Err()
}

// add appends column j, or else returns the combination of the factor's columns that it equals.
func (f *factor) add(j int) (combination []float64, added bool) {
	n, products := len(f.columns), rowOf(f.gram, j)
	w := scratch.Floats.Get(n)
	defer scratch.Floats.Put(w)
	for k, i := range f.columns {
		w[k] = products[i]
	}
	cholesky.SolveTransposed(f.u, w)
	left := f.square(j) - floats.Dot(w, w)
	if f.root.Data != nil {
		left = f.remainder(j, w)
	}
	if !(left > f.dependent*f.square(j)) {
		cholesky.SolveUpper(f.u, w)
		return slices.Clone(w), false
	}
	for k, v := range w {
		rowOf(f.u, k)[n] = v
	}
	rowOf(f.u, n)[n], f.columns = math.Sqrt(left), append(f.columns, j)
	return nil, true
}

// remove drops the factor's kth column, and rotates the rows below it back into a triangle.
func (f *factor) remove(k int) {
	n := len(f.columns)
	f.columns = slices.Delete(f.columns, k, k+1)
	for i := range k + 1 {
		row := rowOf(f.u, i)
		copy(row[k:], row[k+1:n])
	}
	for i := k; i < n-1; i++ {
		upper, lower := rowOf(f.u, i)[i:n-1], rowOf(f.u, i+1)[i+1:n]
		length := math.Hypot(upper[0], lower[0])
		cos, sin := upper[0]/length, lower[0]/length
		upper[0] = length
		for e := 1; e < len(upper); e++ { // the lower row also moves left
			upper[e], lower[e-1] = cos*upper[e]+sin*lower[e], cos*lower[e]-sin*upper[e]
		}
	}
}
