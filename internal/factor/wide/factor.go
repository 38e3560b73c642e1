package wide

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

type matrix = simd.Rows[float64]

// Up to this condition of a Cholesky factor, each step of refinement gains about three digits.
const choleskyCondition = 1e6

// A factor has RᵀR = MD²Mᵀ + λI + ZZᵀ, for the capped D. Z spans the null space of Mᵀ, which
// is kept out of y.
type factor struct {
	*system
	units
	null      nullSpace
	r         cholesky.Large
	condition float64
	excess    excess
}

// factors yields at least one factor or error. Each factor is dearer than the last.
func (s *system) factors(ctx context.Context) iter.Seq2[*factor, error] {
	return func(yield func(*factor, error) bool) {
		if f, err := s.byCholesky(ctx); (f != nil || err != nil) && !yield(f, err) {
			return
		}
		null, err := s.findNullSpace(ctx)
		if err != nil {
			yield(nil, err)
			return
		}
		// The heaviest columns may depend on each other, and more must then be capped.
		heavy := -1
		for _, spare := range []int{0, 16, 256} {
			if u := s.newUnits(null.rank(), spare); len(u.heavy) > heavy {
				heavy = len(u.heavy)
				if !yield(s.byQR(ctx, u, null)) {
					return
				}
			}
		}
	}
}

// byCholesky returns nil unless the factor is well conditioned, and shows that the cutoff
// would drop nothing.
func (s *system) byCholesky(ctx context.Context) (*factor, error) {
	n := len(s.roots)
	if n == 0 {
		return &factor{system: s}, nil
	}
	if err := s.checkMemory(2, n); err != nil {
		return nil, err
	}
	null := s.knownNullSpace()
	f := &factor{system: s, units: s.newUnits(null.rank(), 0), null: null}
	gram, err := qr.Square(ctx, n)
	if err == nil {
		err = addRowGram(ctx, s.Threads, gram, s.scaled(f.capped))
	}
	if err != nil {
		return nil, err
	}
	for i := 0; i < n && ctx.Err() == nil; i++ {
		gram.Row(i)[i] += f.lambda
		if z := f.null.basis.Data; s.Centred {
			floats.AddScaled(gram.Row(i)[i:], z[i], z[i:])
		}
	}
	if err := cholesky.Factor(ctx, s.Threads, blas64.General(gram)); errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if least := f.adopt(ctx, gram); !(f.condition < choleskyCondition && least > 10*rankCutoff*floats.Max(f.capped)) {
		return nil, ctx.Err()
	}
	return f, f.factorExcess(ctx)
}

func (s *system) byQR(ctx context.Context, u units, null nullSpace) (*factor, error) {
	f, n := &factor{system: s, units: u, null: null}, len(s.roots)
	t, err := s.triangle(ctx, f.capped, null)
	if err == nil && f.lambda > 0 {
		err = t.Add(ctx, view.Of(mat.NewDiagDense(n, slices.Repeat([]float64{math.Sqrt(f.lambda)}, n))))
	}
	if err != nil {
		return nil, err
	}
	f.adopt(ctx, t.Whole().R)
	return f, f.factorExcess(ctx)
}

// adopt sets R, and returns an estimate of its least singular value.
func (f *factor) adopt(ctx context.Context, r matrix) float64 {
	f.r = cholesky.Large{U: blas64.General(r), Threads: f.Threads}
	least, greatest := extremes(ctx, f.r)
	f.condition = greatest / least
	if math.IsNaN(f.condition) {
		f.condition = math.Inf(1)
	}
	return least
}

func extremes(ctx context.Context, f cholesky.Large) (least, greatest float64) {
	return f.Extremes(ctx, slices.Repeat([]float64{1}, f.U.Rows))
}

// scaled returns M with its columns multiplied by factors.
func (s *system) scaled(factors []float64) *view.View { return s.a.Scaled(factors).Weighted(s.roots) }

// triangle returns the factor of the scaled M's transpose, and of Zᵀ below it.
func (s *system) triangle(ctx context.Context, factors []float64, null nullSpace) (*qr.Triangle, error) {
	m := s.scaled(factors)
	if m.IsSparse() { // most of its columns may be empty
		var used []int
		for j, factor := range factors {
			if factor != 0 {
				used = append(used, j)
			}
		}
		m = m.Select(used)
	}
	t, err := qr.Empty(ctx, len(s.roots), s.Threads)
	if err == nil {
		err = t.Add(ctx, view.Of(m.T()))
	}
	if err != nil {
		return nil, err
	}
	return t, t.Add(ctx, view.Of(view.Dense(null.basis).T()))
}

// A column is heavy if its norm, in the caller's units, is this many times the typical one.
const heavyRatio = 32

// units is D and λ, rescaled so that the typical eigenvalue of MD²Mᵀ + λI is about 1.
type units struct {
	// capped is D, but cut down in the heavy columns to give them norms of 1.
	capped []float64
	lambda float64
	// heavy lists those columns, and cuts has what each was multiplied by.
	heavy []int
	cuts  []float64
}

// newUnits takes as typical the column whose place, from the heaviest, is M's rank and some to
// spare. The columns down to that one are apt to span M's range.
func (s *system) newUnits(rank, spare int) units {
	sizes := floats.DivTo(make([]float64, len(s.Scale)), s.norms, s.Scale)
	bound, rest := aboveLargest(sizes, rank+spare), 0.0
	for _, size := range sizes {
		if size < bound {
			rest += size / bound * (size / bound)
		}
	}
	typical := math.Hypot(bound*math.Sqrt(max(1, rest/float64(max(1, rank)))), math.Sqrt(s.Lambda))
	u := units{capped: sizes, lambda: s.Lambda / typical / typical}
	for j, size := range sizes {
		if size > heavyRatio*typical {
			u.capped[j] = 1 / s.norms[j]
			u.heavy, u.cuts = append(u.heavy, j), append(u.cuts, typical/size)
		} else if size > 0 {
			u.capped[j] = 1 / (s.Scale[j] * typical)
		}
	}
	return u
}

// aboveLargest returns the power of two just above the kth largest of the sizes that are not
// zero, or above the least if they are fewer. It is zero if there are none.
func aboveLargest(sizes []float64, k int) (bound float64) {
	const exponents, bias = 1 << 11, 1022
	var counts [exponents]int
	for _, size := range sizes {
		if size > 0 {
			counts[math.Float64bits(size)>>52]++
		}
	}
	for e := exponents - 1; e >= 0 && (k > 0 || bound == 0); e-- {
		if counts[e] > 0 {
			bound, k = math.Ldexp(1, e-bias), k-counts[e]
		}
	}
	return bound
}
