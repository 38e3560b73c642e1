package wide

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// An excess is what the cap took from the heavy columns H, which would drown the others in
// RᵀR. It is a second copy of H, with coefficients v and a small penalty ‖p∘v‖². Eliminating y
// leaves a tall ridge problem for v in the matrix R⁻ᵀH, to which columns' scales do no harm.
type excess struct {
	// raw has the heavy columns as rows, before shift and scale.
	raw matrix
	p   []float64
	// q is the first n rows of Q, in [R⁻ᵀH; diag(p)] = Q·T.
	q matrix
	t blas64.General
	// blindness is the relative error that refinement can overlook. It nears 1 if heavy columns
	// depend on each other, and p, which alone tells them apart, is lost in rounding.
	blindness float64
}

func (f *factor) factorExcess(ctx context.Context) error {
	n, h, threads := len(f.roots), len(f.heavy), f.Threads
	if h == 0 {
		return nil
	}
	if err := f.checkMemory(7, max(n, h)); err != nil {
		return err
	}
	if n*n < minParallelWork {
		threads = 1
	}
	e, stacked := excess{raw: simd.Zeros(h, n), p: make([]float64, h)}, simd.Zeros(n+h, h)
	shift, scale := f.a.Columns()
	err := parallel.For(ctx, threads, h, func(k int) error {
		j, column := f.heavy[k], make([]float64, n)
		raw, release := f.a.Raw(view.Block{Rows: n, Col: j, Cols: 1})
		defer release()
		for i, root := range f.roots {
			e.raw.Row(k)[i] = raw.Row(i)[0]
			column[i] = (raw.Row(i)[0] - shift[j]) * scale[j] * root * f.capped[j]
		}
		f.null.remove(column)
		if err := f.r.SolveTransposed(ctx, column); err != nil {
			return err
		}
		for i, v := range column {
			stacked.Row(i)[k] = v
		}
		e.p[k] = f.cuts[k] / math.Sqrt(1-f.cuts[k]*f.cuts[k])
		stacked.Row(n + k)[k] = e.p[k]
		return nil
	})
	if err != nil {
		return err
	}
	q, t, err := qr.Thin(ctx, f.Threads, stacked)
	e.q, e.t = q.Block(0, 0, n, h), blas64.General(t)
	least, _ := extremes(ctx, cholesky.Large{U: e.t, Threads: f.Threads})
	lost := epsilon * f.condition / least
	e.blindness = lost * lost
	f.excess = e
	return err
}

// imbalance returns Hᵀy − p²∘v, which is zero at the solution. Its terms all but cancel, so it
// is summed in twice the precision, from elements that not even the shift has rounded.
func (f *factor) imbalance(weighted []twofold.Number, v []float64) []float64 {
	g := make([]float64, len(v))
	shift, scale := f.a.Columns()
	for k, j := range f.heavy {
		var sum twofold.Number
		for i, a := range f.excess.raw.Row(k) {
			sum = sum.Add(weighted[i].Times(a * scale[j]))
			sum = sum.Add(weighted[i].Times(-shift[j] * scale[j]))
		}
		g[k] = sum.Float()*f.capped[j] - f.excess.p[k]*f.excess.p[k]*v[k]
	}
	return g
}

// eliminate returns the step in v for an imbalance g and a residual R⁻ᵀr, from which it takes
// what that step fits.
func (e excess) eliminate(residual, g []float64) []float64 {
	if len(g) == 0 {
		return nil
	}
	step := slices.Clone(g)
	cholesky.SolveTransposed(e.t, step)
	floats.Add(step, mulTransposed(e.q, residual))
	addMul(residual, -1, e.q, step)
	cholesky.SolveUpper(e.t, step)
	return step
}
