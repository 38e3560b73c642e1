package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// PCG minimises the squared loss. It factors one stand-in for the Hessian, starts from that
// problem's solution, and refines it by preconditioned conjugate gradients.
//
//	M ← the workers' sketched Hessians, a Gram matrix, or the diagonal
//	x ← the solution of the problem with M, or the caller's start
//	refine x, with M as the preconditioner
//
// The direct method is the same with M = RᵀR, from the QR factorisation of the rows.
type PCG struct {
	Sketches
	// It tries each stand-in from Hessian up to Safest, and then returns ErrUnsuited.
	Hessian, Safest Hessian
	// Probe tries a Gram matrix on a sample first, and Reprobe does so once one has failed.
	Probe, Reprobe bool
	// Precise refines in twice the precision, even if the answer would be of use without.
	Precise bool
	// Patience, unless it is zero, is the rounds after which a safer method should take over.
	Patience int
}

// Shared is what solves have in common whose problems differ in their targets alone.
type Shared struct {
	// Targets has them all, and Column is that of the solve at hand.
	Targets mat.Matrix
	Column  int

	draw    *draw
	hessian Hessian
	wide    *wideSolutions
}

// Solve runs the method. Once the data has passed its checks, an error comes with the best
// iterate so far.
func (m PCG) Solve(ctx context.Context, p Problem, control Control) (*Solution, error) {
	c, shared := &crew{Problem: p}, control.Shared
	if shared == nil {
		shared = &Shared{}
		defer func() { shared.draw.release() }()
	}
	var (
		x   []float64
		err error
	)
	if shared.draw == nil {
		x, err = m.prepare(ctx, c, control, shared)
	} else if err = c.retarget(ctx, shared.draw.frame); err == nil {
		x = make([]float64, p.Cols+1)
	}
	if err == nil && control.Start != nil {
		x, err = c.start(ctx, shared.draw, *control.Start, x)
	}
	if err != nil {
		return nil, err
	}
	r := refinement{Control: control, crew: c, draw: shared.draw, precise: m.Precise, patience: m.Patience}
	s, err := r.solve(ctx, x, shared.hessian)
	if s != nil {
		s.Hessian, c.dependence = shared.hessian, shared.draw.dependence
	}
	return s, err
}

// start returns the caller's start without its part in the null space. It returns its own if it
// cannot tell that part, or if the caller's fits worse than zero does.
func (c *crew) start(ctx context.Context, w *draw, s Solution, own []float64) (x []float64, err error) {
	if w.rough != nil && w.rough.singular {
		return own, nil
	}
	x = c.coordinates(s)
	for pass := 0; pass < 2 && err == nil; pass++ { // the first leaves the rounding of a large part
		x, err = w.leastNorm(ctx, x)
	}
	if err != nil {
		return nil, err
	}
	at, err := c.evaluate(ctx, x)
	if !(math.Sqrt(2*at.value) <= c.targetNorm*c.scale[c.Cols]) {
		return own, err
	}
	return x, err
}

// prepare finds the crew's frame, shares a draw, and returns the solution that it gives.
func (m PCG) prepare(ctx context.Context, c *crew, control Control, shared *Shared) (x []float64, err error) {
	h := m.Hessian
	for ; h == ReducedGram || h == Gram; h++ {
		w, x, err := c.gramDraw(ctx, h, m.Probe || m.Reprobe && h > m.Hessian)
		if err == nil {
			shared.draw, shared.hessian = w, h
		}
		if !errors.Is(err, ErrUnsuited) || h >= m.Safest {
			return x, err
		}
	}
	if err := c.standardize(ctx); err != nil {
		return nil, err
	}
	w := c.newDraw(m.Sketches, control.Seed, 1, point{})
	x = make([]float64, c.Cols+1)
	switch h { //nolint:exhaustive // the loop has dealt with Gram matrices
	case Diagonal:
		err = w.useDiagonalForLeastNorm(ctx, cmp.Or(m.Patience, control.MaxRounds), m.Patience == 0)
	case QR:
		err = w.solveMerged(ctx, x[:c.Cols])
	default:
		w, err = w.solveSketched(ctx, x[:c.Cols])
	}
	if err == nil {
		floats.Mul(x[:c.Cols], w.unit)
		shared.draw, shared.hessian = w, h
	}
	return x, err
}

// solveMerged sets x to the solution by the workers' merged triangular factors.
func (w *draw) solveMerged(ctx context.Context, x []float64) error {
	merged, err := w.merge(ctx)
	if err != nil {
		return err
	}
	return merged.system.Ridge(ctx, x, w.Lambda, mat.Col(nil, w.Cols, merged.rows))
}

// solveSketched sets x to the mean solution of the sketched problems, and returns a draw that
// can be trusted.
func (w *draw) solveSketched(ctx context.Context, x []float64) (*draw, error) {
	if err := w.measureSigma(ctx, point{}); err != nil {
		return nil, err
	}
	mean, err := w.apply(ctx, wire.Start, nil)
	if err != nil {
		return nil, err
	}
	zeros := make([]float64, w.Cols+1)
	_, err = w.direction(ctx, zeros)
	if err != nil {
		return nil, err
	}
	w, err = w.trusted(ctx, zeros, false)
	if err == nil && w.last.rank < w.Cols {
		mean, err = w.apply(ctx, wire.LeastNorm, slices.Clone(mean))
	}
	copy(x, mean)
	return w, err
}
