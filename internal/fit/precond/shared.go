package precond

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Shared is a [Growing] sketch of the squared loss, grown once for the least of several penalties.
// Each of them factors it anew, with no pass.
type Shared struct {
	*Growing
	grown    *Hessian
	products simd.Rows[float64]
}

// Share grows the sketch for an objective. What it returns is to be released.
func (p Growing) Share(ctx context.Context, o *smooth.Objective, seed uint64) (_ *Shared, err error) {
	s := &Shared{Growing: &p}
	s.grown, err = first(ctx, s.Growing, o, seed)
	if err == nil {
		s.products, err = s.grown.Inverse.(*folds).Products(ctx)
	}
	return s, err
}

// Release frees the sketch.
func (s *Shared) Release() {
	s.grown.Release()
	scratch.Floats.Put(s.products.Data)
}

// Prepare implements Preconditioner.
func (s *Shared) Prepare(ctx context.Context, h *Hessian) (err error) {
	f := *s.grown.Inverse.(*folds)
	f.h, f.Threads, f.penalty = h, h.Threads, h.Lambda/s.grown.Lambda
	f.ratio = floats.DivTo(make([]float64, h.Cols), f.request.Scale[:h.Cols], h.Rooted.Scale[:h.Cols])
	f.Lambda /= f.penalty
	t, _ := f.Tune(float64(f.Rows()))
	f.Sketch, err = f.Borrow(ctx, s.products, t*f.penalty)
	h.Inverse, h.Kind = &f, s.Growing
	if err == nil {
		f.Spectrum, _, err = f.Measure(ctx, h.seed, math.Min(float64(h.Rows), float64(h.Cols)))
	}
	return err
}

func (s *Shared) start(ctx context.Context, o *smooth.Objective, seed uint64) (*Hessian, []float64, error) {
	return sketchedStart(ctx, s, o, seed)
}
