package hessian

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/cholesky"
	"github.com/sketchopt/sketchopt/internal/gemm"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

// repaired is the factor of a sketch that is singular, or nearly.
type repaired struct {
	pivoted
	// null is nil at full rank.
	null *nullSpace
}

// newRepaired does not trust the sketch where it is weak: its null space need not be
// A's, and drawing again may never help. With V the weak directions and R the
// triangular factor of AV, it adds the rows RVᵀ. What then stays null is A's.
func newRepaired(ctx context.Context, sa *mat.Dense, p Problem) (Factor, error) {
	d := len(p.Penalty)
	roots := mat.NewDense(d, d, nil)
	for j, penalty := range p.Penalty {
		roots.Set(j, j, math.Sqrt(penalty))
	}
	sketch := newTriangle(d)
	for _, rows := range []*mat.Dense{sa, roots} {
		if err := sketch.add(ctx, rows); err != nil {
			return nil, err
		}
	}

	f := repaired{pivoted: sketch.pivot(choleskyCutoff)}
	if f.rank == d {
		return f, nil
	}
	weak := f.nullBasis()
	thinQR(weak)
	exact, err := p.factorAlong(ctx, weak)
	if err != nil {
		return nil, err
	}
	if err := p.addProduct(ctx, sketch, view.Of(exact), weak.T()); err != nil {
		return nil, err
	}

	if f.pivoted = sketch.pivot(rankCutoff); f.rank < d {
		f.null = newNullSpace(f.nullBasis(), p.Units)
	}
	return f, nil
}

// factorAlong returns the triangular factor of A·V, in one pass over A.
func (p Problem) factorAlong(ctx context.Context, v *mat.Dense) (*mat.Dense, error) {
	_, k := v.Dims()
	t := newTriangle(k)
	err := p.Scan(func(a *view.View) error { return p.addProduct(ctx, t, a, v) })
	return t.r(), err
}

// addProduct gives t the rows of A·B.
func (p Problem) addProduct(ctx context.Context, t triangle, a *view.View, b mat.Matrix) error {
	n, _ := a.Dims()
	return t.addBlocks(ctx, n, func(dst *mat.Dense, first int) error {
		product := gemm.Mul[float64](a.Slice(first, first+dst.RawMatrix().Rows), b, p.Threads)
		return product.AddTo(ctx, simd.Rows[float64](dst.RawMatrix()))
	})
}

func (f repaired) Solve(x []float64) {
	if f.null != nil {
		f.null.projectGradient(x)
		defer f.null.project(x)
	}
	leading := make([]float64, f.rank)
	for k := range leading {
		leading[k] = x[f.columns[k]]
	}
	cholesky.Solve(f.r, leading)
	clear(x)
	for k, v := range leading {
		x[f.columns[k]] = v
	}
}

func (f repaired) LeastNorm(x []float64) {
	if f.null != nil {
		f.null.project(x)
	}
}

func (f repaired) Rank() int { return f.rank }

// Release leaves the memory to the garbage collector.
func (repaired) Release() {}
