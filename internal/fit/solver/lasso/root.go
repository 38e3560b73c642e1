package lasso

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
)

// A Gram matrix cannot tell a column from others that leave under 1e-6 of its norm, as the start and the
// end of a short event do. A root of the matrix can. It has a row for each column, and their
// products are the matrix's elements.

// rootOf takes a pass for the root, by QR, of some columns of what r describes, less their means.
func rootOf(ctx context.Context, rows *design.Design, r wire.Request, columns []int, means []float64) (blas64.General, error) {
	withLast := append(slices.Clone(columns), rows.Cols)
	r.Shift, r.Scale = design.Pick(r.Shift, withLast), design.Pick(r.Scale, withLast)
	for k, mean := range means {
		r.Shift[k] += mean / r.Scale[k]
	}
	if r.At != nil {
		r.At = design.Pick(r.At, withLast)
		r.At[len(columns)] += floats.Dot(r.At[:len(columns)], means)
	}
	reduced, err := rows.Select(columns).Reduce(ctx, r)
	if err != nil {
		return blas64.General{}, err
	}
	return mat.DenseCopyOf(reduced.T()).RawMatrix(), nil
}

// remainder returns what the factor's columns leave of the square of column j, without the cancellation
// of a difference of squares. It corrects w, which is to be the factor's next column, to suit. These
// are Björck's corrected seminormal equations.
func (f *factor) remainder(j int, w []float64) (left float64) {
	const corrections, squaredRounding = 2, 1e-28
	combination, change := slices.Clone(w), make([]float64, len(w))
	cholesky.SolveUpper(f.u, combination)
	for range corrections {
		rest := slices.Clone(rowOf(f.root, j))
		left = f.ridge[j]
		for k, i := range f.columns {
			floats.AddScaled(rest, -combination[k], rowOf(f.root, i))
			left += combination[k] * combination[k] * (f.ridge[i] - squaredRounding*f.square(i))
		}
		for k, i := range f.columns {
			change[k] = floats.Dot(rowOf(f.root, i), rest) - f.ridge[i]*combination[k]
		}
		cholesky.SolveTransposed(f.u, change)
		left += floats.Dot(rest, rest) - floats.Dot(change, change)
		floats.Add(w, change)
		cholesky.SolveUpper(f.u, change)
		floats.Add(combination, change)
	}
	return left
}

// addRootProducts adds the matrix times the step to the slopes, with little error where that is small.
func (m *model) addRootProducts(ctx context.Context) {
	change := make([]float64, m.root.Cols)
	for j := 0; j < len(m.step) && ctx.Err() == nil; j++ {
		floats.AddScaled(change, m.step[j], rowOf(m.root, j))
	}
	for j := 0; j < len(m.step) && ctx.Err() == nil; j++ {
		m.slope[j] += floats.Dot(change, rowOf(m.root, j))
	}
}

// useRoot has the model tell columns apart by a root, unless that is empty.
func (m *model) useRoot(root blas64.General) {
	if root.Data != nil {
		m.root, m.dependent = root, 1e-20
	}
}
