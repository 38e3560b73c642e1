package hessian

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/cholesky"
	"github.com/sketchopt/sketchopt/internal/gemm"
	"github.com/sketchopt/sketchopt/internal/qr"
	"github.com/sketchopt/sketchopt/internal/scratch"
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
func (s *System) newRepaired(ctx context.Context, lambda float64) (Factor, error) {
	d := len(s.Scale)
	sketch := qr.New(d, s.Threads)
	if err := sketch.Add(ctx, s.B); err != nil {
		return nil, err
	}
	if lambda > 0 {
		roots := floats.ScaleTo(make([]float64, d), math.Sqrt(lambda), s.Scale)
		if err := sketch.Add(ctx, view.Of(mat.NewDiagDense(d, roots))); err != nil {
			return nil, err
		}
	}

	var f repaired
	if s.Scan == nil {
		f.pivoted = pivot(sketch.R(), rankCutoff)
	} else if f.pivoted = pivot(sketch.R(), choleskyCutoff); f.rank < d {
		if err := s.repair(ctx, sketch, f.nullBasis()); err != nil {
			return nil, err
		}
		f.pivoted = pivot(sketch.R(), rankCutoff)
	}
	if f.rank < d {
		f.null = newNullSpace(f.nullBasis(), s.Units)
	}
	return f, nil
}

// repair adds to a sketch what A has along the weak directions, in one pass over A.
func (s *System) repair(ctx context.Context, sketch *qr.Triangle, weak *mat.Dense) error {
	thinQR(weak)
	_, k := weak.Dims()
	exact := qr.New(k, s.Threads)
	if err := s.Scan(func(a *view.View) error { return s.addProduct(ctx, exact, a, weak) }); err != nil {
		return err
	}
	return s.addProduct(ctx, sketch, view.Of(exact.R()), weak.T())
}

// productRows of a product are formed at a time.
const productRows = 2048

// addProduct gives t the rows of A·B.
func (s *System) addProduct(ctx context.Context, t *qr.Triangle, a *view.View, b mat.Matrix) error {
	n, _ := a.Dims()
	_, cols := b.Dims()
	data := scratch.Floats.Get(min(n, productRows) * cols)
	defer scratch.Floats.Put(data)
	for first := 0; first < n; first += productRows {
		clear(data)
		block := simd.Rows[float64]{Rows: min(productRows, n-first), Cols: cols, Stride: cols, Data: data}
		if err := gemm.Mul[float64](a.Slice(first, first+block.Rows), b, s.Threads).AddTo(ctx, block); err != nil {
			return err
		}
		if err := t.Add(ctx, view.Dense(block)); err != nil {
			return err
		}
	}
	return nil
}

func (f repaired) Solve(_ context.Context, x []float64) error {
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
	return nil
}

func (f repaired) LeastNorm(x []float64) {
	if f.null != nil {
		f.null.project(x)
	}
}

func (f repaired) Rank() int { return f.rank }

func (repaired) Condition() float64 { return 0 }

// Release leaves the memory to the garbage collector.
func (repaired) Release() {}
