package hessian

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	// A factor whose least singular value is estimated above fullRankLevel has full rank.
	fullRankLevel = 10 * rankCutoff
	// A sketch that embeds is trusted down to embeddedCutoff.
	embeddedCutoff = 100 * rankCutoff
)

// repaired is the factor of a sketch that is singular, or nearly.
type repaired struct {
	qr.Pivoted
	// null is nil at full rank.
	null      *nullSpace
	threads   int
	condition float64
}

// newRepaired factors the Hessian by QR.
func (s *System) newRepaired(ctx context.Context, lambda float64) (Factor, error) {
	d := len(s.Scale)
	sketch, err := qr.Of(ctx, s.Threads, s.B)
	if err == nil && lambda > 0 {
		roots := floats.ScaleTo(make([]float64, d), math.Sqrt(lambda), s.Scale)
		err = sketch.Add(ctx, view.Of(mat.NewDiagDense(d, roots)))
	}
	if err != nil {
		return nil, err
	}
	p, err := s.revealRank(ctx, sketch)
	if err != nil {
		return nil, err
	}
	f := repaired{Pivoted: p, threads: s.Threads}
	if least, greatest := f.large().Extremes(ctx, leading(p, s.Spread)); least > 0 && greatest > 0 {
		f.condition = greatest / least
	}
	if p.Rank < d {
		f.null, err = s.newNullSpace(ctx, p, lambda)
	}
	return f, cmp.Or(err, ctx.Err())
}

func (f repaired) large() cholesky.Large {
	return cholesky.Large{U: blas64.General(f.R), Threads: f.threads}
}

// revealRank does not trust the sketch where it is weak: its null space need not be A's,
// and drawing again may never help. What stays null after a repair is A's.
func (s *System) revealRank(ctx context.Context, sketch *qr.Triangle) (qr.Pivoted, error) {
	if s.Scan == nil || s.Embeds {
		whole := sketch.Whole()
		least, _ := repaired{Pivoted: whole, threads: s.Threads}.large().Extremes(ctx, slices.Repeat([]float64{1}, whole.Rank))
		if least > fullRankLevel || ctx.Err() != nil {
			return whole, ctx.Err()
		}
	}
	if s.Scan != nil {
		trusted := choleskyCutoff
		if s.Embeds {
			trusted = embeddedCutoff
		}
		p, err := sketch.Pivot(ctx, trusted)
		if err != nil || p.Rank == len(p.Columns) {
			return p, err
		}
		if changed, err := s.repair(ctx, sketch, p); err != nil || !changed {
			return p, err
		}
	}
	return sketch.Pivot(ctx, rankCutoff)
}

// repair adds to a sketch the rows RVᵀ, in one pass over A. V is the directions past the rank
// of p, and R the triangular factor of AV, without the rows that would only add rounding.
func (s *System) repair(ctx context.Context, sketch *qr.Triangle, p qr.Pivoted) (changed bool, err error) {
	basis, err := p.NullBasis(ctx, s.Threads, roundingLevel)
	if err != nil {
		return false, err
	}
	// V is only as accurate as its basis, which is large if many columns depend on many.
	cutoff := max(rankCutoff, roundingLevel/10*floats.Norm(basis.Data, 2))
	basis, _, err = qr.Thin(ctx, s.Threads, basis)
	if err != nil {
		return false, err
	}
	weak, exact := view.Dense(basis), qr.New(basis.Cols, s.Threads)
	if err := s.Scan(func(a *view.View) error { return s.addProduct(ctx, exact, a, weak) }); err != nil {
		return false, err
	}
	missed, err := exact.Pivot(ctx, cutoff)
	if err != nil || missed.Rank == 0 {
		return false, err
	}
	return true, s.addProduct(ctx, sketch, view.Dense(missed.R).Slice(0, missed.Rank), view.Of(weak.T()).Pick(missed.Columns, 0))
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

func (f repaired) Solve(ctx context.Context, x []float64) error {
	if f.null != nil {
		f.null.projectGradient(x)
		defer f.null.project(x)
	}
	y := leading(f.Pivoted, x)
	err := f.large().Solve(ctx, y)
	clear(x)
	for k, v := range y {
		x[f.Columns[k]] = v
	}
	return err
}

// leading returns the elements of x that belong to the columns up to the rank.
func leading(p qr.Pivoted, x []float64) []float64 {
	y := make([]float64, p.Rank)
	for k := range y {
		y[k] = x[p.Columns[k]]
	}
	return y
}

func (f repaired) LeastNorm(x []float64) {
	if f.null != nil {
		f.null.project(x)
	}
}

// Singular is a Factor whose rank is less than its order.
type Singular interface {
	// NullSpace returns the pivoted factor, and its NullBasis.
	NullSpace() (qr.Pivoted, blas64.General)
}

func (f repaired) NullSpace() (qr.Pivoted, blas64.General) { return f.Pivoted, f.null.basis }

// NullError returns the greatest difference between a true null vector and the factor's that has
// the same terms past the rank. It overwrites the vector.
func NullError(f Factor, null []float64) float64 {
	if r, ok := f.(repaired); ok && r.null != nil {
		free := make([]float64, r.null.basis.Cols)
		for k, j := range r.Columns[r.Pivoted.Rank:] {
			free[k] = null[j]
		}
		blas64.Gemv(blas.NoTrans, -1, r.null.basis, vector(free), 1, vector(null))
	}
	return floats.Norm(null, math.Inf(1))
}

func (f repaired) Rank() int { return f.Pivoted.Rank }

func (f repaired) Condition() float64 { return f.condition }

// Release leaves the memory to the garbage collector.
func (repaired) Release() {}
