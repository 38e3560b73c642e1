// Package bordered inverts a Hessian that has a large diagonal block, as the levels of a factor give:
//
//	H = [D B; Bᵀ C]
//	H⁻¹ = [D⁻¹ 0; 0 0] + G·S⁻¹·Gᵀ, with G = [−D⁻¹B; I] and S = C − BᵀD⁻¹B
//
// Only the Schur complement S is factored. An intercept is its last column, and the inverse leaves
// that out, which makes it the inverse for the centred columns.
package bordered

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

type matrix = simd.Rows[float64]

// A Factor is a hessian.Factor of full rank. Its vectors have the columns in their own order.
type Factor struct {
	// Least is the least eigenvalue once the columns have unit norms, or zero if H is as good as singular.
	Least float64

	// reciprocals are D's, and zeros for the other columns.
	reciprocals []float64
	g           *view.View
	schur       cholesky.Large
	// inverse is S⁻¹, once it is needed.
	inverse matrix
}

// New factors a Gram matrix whose columns are yet to be multiplied by their units, plus a diagonal of
// penalties. It overwrites the matrix.
func New(ctx context.Context, threads int, g gram.Bordered, units, penalties []float64, intercept bool) (*Factor, error) {
	d, order := len(units), g.Cols
	one := 0.0 // with no intercept, its column stands apart
	if intercept {
		one = 1
	}
	f, norms := &Factor{reciprocals: make([]float64, d)}, make([]float64, d)
	restUnits := slices.Concat(units[:g.First], units[g.First+g.Levels:], []float64{one})
	// For now the complement is negated, so that a Gram matrix can be added to it.
	s := matrix{Rows: order, Cols: order, Stride: order, Data: scratch.Floats.Zeros(order * order)}
	f.schur = cholesky.Large{U: blas64.General(s), Threads: threads}
	starts, columns, values := make([]int, 1, d+1), []int(nil), []float64(nil)
	for j, unit := range units {
		if level := j - g.First; uint(level) < uint(g.Levels) {
			row := g.Row(level)
			square := row[g.Cols-1]*unit*unit + penalties[j]
			f.reciprocals[j], norms[j] = 1/square, math.Sqrt(square)
			for k, v := range row {
				if v*restUnits[k] != 0 {
					columns, values = append(columns, k), append(values, -v*unit*restUnits[k]/square)
				}
			}
		} else {
			k := g.Place(j)
			floats.Scale(-unit, floats.MulTo(s.Row(k)[k:], g.Row(g.Levels + k)[k:], restUnits[k:]))
			s.Row(k)[k] -= penalties[j]
			norms[j], columns, values = math.Sqrt(-s.Row(k)[k]), append(columns, k), append(values, 1)
		}
		starts = append(starts, len(values))
	}
	s.Row(order - 1)[order-1] = -g.Weight()
	if !(floats.Min(norms) > 0) {
		return f, nil
	}
	csr, err := linalg.NewCSR(d, order, starts, columns, values)
	if err != nil {
		return f, err
	}
	f.g = view.Of(csr)
	return f, f.factor(ctx, g.First, g.Levels, norms)
}

// factor completes the Schur complement, and measures the result.
func (f *Factor) factor(ctx context.Context, first, levels int, norms []float64) error {
	const denseShare = 8
	s, border := matrix(f.schur.U), f.g.Slice(first, first+levels)
	if denseShare*border.Entries() > levels*s.Cols {
		dense := mat.NewDense(levels, s.Cols, nil)
		if err := pass.EachRow(ctx, f.schur.Threads, border, dense.SetRow); err != nil {
			return err
		}
		border = view.Of(dense)
	}
	err := gram.Rows{A: border.Weighted(norms[first:][:levels])}.AddTo(ctx, s, false, f.schur.Threads)
	floats.Scale(-1, s.Data)
	if err == nil {
		err = cholesky.Factor(ctx, f.schur.Threads, f.schur.U)
	}
	if errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		return nil
	}
	x := make([]float64, len(norms))
	f.Least = 1 / cholesky.Dominant(x, func(factor float64) {
		floats.Scale(factor, floats.MulTo(x, x, norms))
		err = cmp.Or(err, f.Solve(ctx, x))
		floats.Mul(x, norms)
	})
	return err
}

// Solve overwrites x with H⁻¹x.
func (f *Factor) Solve(ctx context.Context, x []float64) error {
	rest, spread := make([]float64, f.schur.U.Rows), make([]float64, len(x))
	err := cmp.Or(pass.AddTransposed(ctx, f.schur.Threads, rest, f.g, x), f.schur.Solve(ctx, rest), pass.Mul(ctx, f.schur.Threads, spread, f.g, rest))
	floats.Mul(x, f.reciprocals)
	floats.Add(x, spread)
	return err
}

// LeastNorm has nothing to do.
func (*Factor) LeastNorm([]float64) {}

// Rank returns the number of columns.
func (f *Factor) Rank() int { return len(f.reciprocals) }

// Condition takes the greatest singular value for 1, which is the least that it can be.
func (f *Factor) Condition() float64 { return max(1, 1/math.Sqrt(f.Least)) }

// Release frees its memory.
func (f *Factor) Release() {
	scratch.Floats.Put(f.schur.U.Data)
	scratch.Floats.Put(f.inverse.Data)
	*f = Factor{}
}

// invert finds S⁻¹ = U⁻¹U⁻ᵀ.
func (f *Factor) invert(ctx context.Context) error {
	if f.inverse.Data != nil {
		return nil
	}
	u := matrix(f.schur.U)
	root := matrix{Rows: u.Rows, Cols: u.Rows, Stride: u.Rows, Data: scratch.Floats.Zeros(u.Rows * u.Rows)}
	defer scratch.Floats.Put(root.Data)
	err := parallel.For(ctx, f.schur.Threads, u.Rows, func(j int) error {
		root.Row(j)[j] = 1
		cholesky.SolveTransposed(blas64.General(u.Block(j, j, u.Rows-j, u.Rows-j)), root.Row(j)[j:])
		return nil
	})
	if err != nil {
		return err
	}
	f.inverse = root
	f.inverse.Data = scratch.Floats.Zeros(len(root.Data))
	return gemm.Mul[float64](view.Dense(root), view.Dense(root).T(), f.schur.Threads).AddTo(ctx, f.inverse)
}

// Diagonal returns that of H⁻¹.
func (f *Factor) Diagonal(ctx context.Context) ([]float64, error) {
	if err := f.invert(ctx); err != nil {
		return nil, err
	}
	diagonal := slices.Clone(f.reciprocals)
	return diagonal, parallel.For(ctx, f.schur.Threads, len(diagonal), func(j int) error {
		columns, values := f.g.Nonzeros(j, 0, f.inverse.Cols)
		for e, k := range columns {
			row, dot := f.inverse.Row(k), 0.0
			for n, other := range columns {
				dot += row[other] * values[n]
			}
			diagonal[j] += values[e] * dot
		}
		return nil
	})
}

// Columns sets dst to those of H⁻¹ from first on.
func (f *Factor) Columns(ctx context.Context, dst matrix, first int) error {
	if err := f.invert(ctx); err != nil {
		return err
	}
	order := f.inverse.Rows
	rest, column := matrix{Rows: order, Cols: dst.Cols, Stride: dst.Cols, Data: scratch.Floats.Get(order * dst.Cols)}, make([]float64, order)
	defer scratch.Floats.Put(rest.Data)
	for c := range dst.Cols {
		clear(column)
		columns, values := f.g.Nonzeros(first+c, 0, order)
		for e, k := range columns {
			floats.AddScaled(column, values[e], f.inverse.Row(k))
		}
		for k, v := range column {
			rest.Row(k)[c] = v
		}
	}
	err := pass.Product(ctx, f.schur.Threads, dst, f.g, rest)
	for c := range dst.Cols {
		dst.Row(first + c)[c] += f.reciprocals[first+c]
	}
	return err
}
