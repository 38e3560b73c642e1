package precond

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
)

// Rounding blinds a Gram matrix to the weakest directions of A. This file finds out if it has.

// floors returns two for an equilibrated Gram matrix's least eigenvalue. Rounding cannot have given
// a null vector the first, and down to the second the matrix is worth a check on the data.
func (p Gram) floors() (trusted, usable float64) {
	if p.Reduced {
		_, noise := gram.Reduction(0)
		return 2 * noise, 5e-7
	}
	return 1e-11, 1e-14
}

// A column depends on earlier ones if its pivot is under this share of its square. Those that
// are left must have at least that eigenvalue, or the two kinds could not be told apart.
const dependentPivot, leastOfTheRest = 1e-10, 1e-6

// factor has h answer from a Gram matrix, or returns fault.ErrUnsuited. Only a matrix of all the
// rows can be checked on the data.
func (p Gram) factor(ctx context.Context, h *Hessian, g design.Gram) (err error) {
	matrix, spread := h.normal(ctx, g)
	if err := ctx.Err(); err != nil {
		return err
	}
	whole, quality := h.Sample == 1, Quality{Exact: !p.Reduced}
	var unfactored []float64
	if p.Reduced {
		quality.Noise = 5e-4
	} else if whole && h.Lambda == 0 {
		unfactored, err = scratch.Floats.CloneUntil(ctx, matrix.Data)
		if err != nil {
			return err
		}
		defer scratch.Floats.Put(unfactored)
	}
	f, least, err := hessian.Cholesky(ctx, h.Threads, matrix, spread)
	h.use(f, quality)
	trusted, usable := p.floors()
	if err != nil || least > trusted {
		return err
	}
	err = fault.ErrUnsuited
	if whole && least > usable {
		err = h.checkFaithful(ctx)
	}
	if !errors.Is(err, fault.ErrUnsuited) || unfactored == nil {
		return err
	}
	if err := scratch.CopyUntil(ctx, matrix.Data, unfactored); err != nil {
		return err
	}
	return h.useSingular(ctx, matrix, spread)
}

// probes reports whether the matrix is so dear that a sample should try it first. With weights, a
// sample may have too few rows that count.
func (p Gram) probes(d *design.Design) bool {
	const leastPasses = 3
	leastAspect, s := 16.0, d.Shape
	if p.Retry {
		leastAspect = 4
	}
	held, weighted := d.InMemory()
	return held && !weighted && !s.Sparse && s.Gram(false) >= leastPasses*s.Pass() && s.Rows >= leastAspect*s.Cols
}

// probe returns fault.ErrUnsuited if a sample of about 2d rows is too ill conditioned. It may well
// lack a few directions that A has, such as those of rare categories.
func (p Gram) probe(ctx context.Context, o *smooth.Objective) error {
	// A sample understates the least eigenvalue by about this factor.
	const understated, fewLacking = 4, 0.1
	d := o.Cols
	g, err := o.Gram(ctx, o.Request(nil), p.Reduced, o.Rows/(2*d))
	if err != nil {
		return design.UnsuitedIfBad(err)
	}
	spread := make([]float64, d)
	for j := range d {
		g.Data[j*(g.Stride+1)] += o.Penalty(j)
		spread[j] = math.Sqrt(g.At(j, j))
	}
	if o.Intercept {
		g.Centre(ctx)
	}
	g.Rows, g.Cols = d, d
	trusted, usable := p.floors()
	partial, err := hessian.Semidefinite(ctx, o.Threads, g.General, spread, min(trusted, 100*usable, leastOfTheRest), 0)
	partial.Release()
	if len(partial.Dependent) > 0 {
		usable = max(usable, leastOfTheRest)
	}
	if err != nil || float64(len(partial.Dependent)) > fewLacking*float64(d) || !(understated*partial.Least > usable) {
		return cmp.Or(ctx.Err(), fault.ErrUnsuited)
	}
	return nil
}

// checkFaithful returns fault.ErrUnsuited unless the factor's steps remove every part of a random
// error. A part in A's null space, which rounding has hidden from the factor, would stay.
func (h *Hessian) checkFaithful(ctx context.Context) error {
	const gone, leastGain = 1e-5, 10
	// The error e is the factor's inverse times g, so that eᵀg is its squared size.
	g := h.Normals()
	h.Factor().(hessian.Triangular).MulTransposed(ctx, g[:h.Cols])
	floats.Div(g[:h.Cols], h.Unit)
	for before := math.Inf(1); ; {
		e, err := h.Direction(ctx, g)
		if err != nil {
			return err
		}
		size := math.Sqrt(math.Abs(floats.Dot(e, g)))
		if size <= gone {
			return nil
		}
		if !(size < before/leastGain) {
			return fault.ErrUnsuited
		}
		he, err := h.Times(ctx, e)
		if err != nil {
			return err
		}
		floats.Add(g, he)
		before = size
	}
}

// useSingular has h answer from a matrix in which some columns are empty or depend on the rest, as
// one-hot groups do. It returns fault.ErrUnsuited unless the data confirms its null space.
func (h *Hessian) useSingular(ctx context.Context, matrix blas64.General, spread []float64) error {
	partial, err := hessian.Semidefinite(ctx, h.Threads, matrix, spread, dependentPivot, qr.RankCutoff)
	if err != nil || !(partial.Least > leastOfTheRest) {
		return cmp.Or(ctx.Err(), fault.ErrUnsuited)
	}
	h.use(partial.Factor, Quality{})
	z, err := h.confirmNull(ctx, partial.Dependent)
	if err != nil {
		return err
	}
	f, err := partial.WithNullSpace(ctx, h.system(nil))
	if err != nil {
		return err
	}
	// The factor has lost what a dependent column has of later ones, which may be far over rounding.
	const tolerable = 1e-8
	floats.Div(z[:h.Cols], h.Unit)
	noise := hessian.NullError(f, z[:h.Cols])
	if !(noise <= tolerable) {
		return fault.ErrUnsuited
	}
	h.use(f, Quality{Exact: true, NullNoise: noise})
	return nil
}

// confirmNull takes a random mix of the dependent columns, less its expression in the rest, whose
// factor h has. It returns that vector as the data has corrected it, or fault.ErrUnsuited if it
// does not come to nothing.
func (h *Hessian) confirmNull(ctx context.Context, dependent []int) ([]float64, error) {
	const maxSteps = 4
	normals, z := h.Normals(), make([]float64, h.Cols+1)
	for _, j := range dependent {
		z[j] = (normals[j] + math.Copysign(1, normals[j])) * h.Unit[j]
		z[h.Cols] -= h.Mean[j] * z[j]
	}
	for step := 0; len(dependent) > 0; step++ {
		hz, err := h.Times(ctx, z)
		if err != nil {
			return nil, err
		}
		direction, err := h.Direction(ctx, hz)
		if err != nil {
			return nil, err
		}
		length := math.Sqrt(math.Abs(floats.Dot(z, hz)))
		floats.Add(z, direction)
		if length <= qr.RankCutoff*max(1, floats.Norm(z[:h.Cols], math.Inf(1))) {
			break
		}
		if step == maxSteps-1 {
			return nil, fault.ErrUnsuited
		}
	}
	return z, nil
}
