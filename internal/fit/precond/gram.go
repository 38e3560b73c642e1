package precond

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Gram is the Cholesky factor of the sum of the workers' Gram matrices.
type Gram struct {
	// Reduced gives the products reduced precision.
	Reduced bool
	// Retry says that another has failed on this data, so a sample is more worth a look.
	Retry bool
}

func (p Gram) String() string {
	if p.Reduced {
		return "reduced-gram"
	}
	return "gram"
}

// Prepare takes one pass, and more if the matrix must be checked on the data.
func (p Gram) Prepare(ctx context.Context, h *Hessian) error {
	g, err := h.Gram(ctx, h.Rooted, p.Reduced, h.Sample)
	if err != nil {
		return err
	}
	return p.factor(ctx, h, g)
}

// start finds the frame and the Hessian in one pass, and solves the normal equations.
func (p Gram) start(ctx context.Context, o *smooth.Objective, _ uint64) (h *Hessian, x []float64, err error) {
	o.Frame = design.NewFrame(o.Cols)
	if o.Intercept || p.Reduced {
		o.Frame, err = o.Guess(ctx)
	}
	if err == nil && p.probes(&o.Design) {
		err = p.probe(ctx, o)
	}
	if err != nil {
		return nil, nil, err
	}
	summary, g, err := o.SummarizeWithGram(ctx, o.Frame, p.Reduced, o.Lambda == 0)
	if err != nil {
		return nil, nil, err
	}
	o.Settle(summary)
	if o.TargetNorm == 0 { // its squares may have underflowed
		scratch.Floats.Put(g.Data)
		return nil, nil, fault.ErrUnsuited
	}

	h = NewHessian(o, design.Point{}, 0, 0)
	h.Kind = p
	if err := p.factor(ctx, h, g); err != nil {
		h.Release()
		return nil, nil, err
	}
	x, err = h.Direction(ctx, o.GradientAtZero(g))
	return h, x, err
}

// normal turns a Gram matrix of all the columns into the Hessian, in place, and gives h its
// means. It leaves Aᵀb centred, and stops short if ctx is done.
func (h *Hessian) normal(ctx context.Context, g design.Gram) (matrix blas64.General, spread []float64) {
	d, scale := h.Cols, h.Rooted.Scale
	space := make([]float64, 2*d)
	ratio, spread := floats.DivTo(space[:d], scale[:d], g.Scale[:d]), space[d:]
	penalty := func(j int) float64 { return h.Lambda * scale[j] * scale[j] }
	for j := range d {
		// Rounding is relative to a column as it was multiplied, before it is centred.
		spread[j] = math.Sqrt(g.At(j, j)*ratio[j]*ratio[j] + penalty(j))
	}
	if h.Intercept {
		h.Curvature = g.At(d, d)
		for j := range d {
			h.Mean[j] = (g.Shift[j]-h.Shift[j])*h.Scale[j] + g.At(j, d)/h.Curvature*(h.Scale[j]/g.Scale[j])
		}
		g.Centre(ctx)
	}
	for i := 0; i < d && ctx.Err() == nil; i++ {
		row := g.Data[i*g.Stride:][i:d]
		for k := range row {
			row[k] *= ratio[i] * ratio[i+k]
		}
		row[0] += penalty(i)
	}
	g.Rows, g.Cols = d, d
	return g.General, spread
}

// Root returns R in RᵀR, for a Hessian with no penalty. It is the Gram matrix's factor if that has
// an inverse good to ten digits, and else QR's, in which singular values under the cutoff are zero.
func (h *Hessian) Root(ctx context.Context, cutoff float64) (qr.Pivoted, error) {
	const leastEigenvalue = 1e-4
	d := h.Cols
	g, err := h.Gram(ctx, h.Rooted, false, 1)
	if err != nil {
		return qr.Pivoted{}, err
	}
	matrix, spread := h.normal(ctx, g)
	f, least, err := hessian.Cholesky(ctx, h.Threads, matrix, spread)
	if err != nil || least > leastEigenvalue {
		return qr.Pivoted{R: simd.Rows[float64](matrix), Columns: parallel.Indices(d), Rank: d}, err
	}
	f.Release()
	rows, err := h.Reduce(ctx, h.Rooted)
	if err != nil {
		return qr.Pivoted{}, err
	}
	t, err := qr.Of(ctx, h.Threads, view.Of(rows).Leading(d))
	if err != nil {
		return qr.Pivoted{}, err
	}
	return t.Pivot(ctx, cutoff)
}

// exactRounds follow a float64 factor of all the rows.
const exactRounds = 2

func planGram(t Task) (Preconditioner, float64) {
	if t.wide() || !t.factors() {
		return nil, 0
	}
	cost := t.Gram(false) + t.rounds(exactRounds)
	reduced, reducedCost := planReducedGram(t)
	return Gram{Retry: reduced != nil && reducedCost <= cost}, cost
}

func planReducedGram(t Task) (Preconditioner, float64) {
	if !t.Reducible() || t.Family.Curvature() == objective.Kinked {
		return nil, 0
	}
	rounds := exactRounds + 2.0 // Newton's method takes many in any case
	if t.quadratic() {
		rounds++
	}
	return Gram{Reduced: true}, t.Gram(true) + t.rounds(rounds)
}
