package solve

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

// Rounding blinds a Gram matrix to the weakest directions of A. These find out if it has.

// floors returns those of an equilibrated Gram matrix's least eigenvalue. Rounding cannot have
// given a null vector the first, and down to the second the matrix is worth a check on the data.
func (h Hessian) floors() (trusted, usable float64) {
	if h == ReducedGram {
		_, noise := gram.Reduction(0)
		return 2 * noise, 5e-7
	}
	return 1e-11, 1e-14
}

// A column depends on earlier ones if its pivot is under this share of its square. Those that
// are left must have at least that eigenvalue, or the two kinds could not be told apart.
const dependentPivot, leastOfTheRest = 1e-10, 1e-6

// useGram has a draw answer from a Gram matrix, or returns ErrUnsuited. Only that of all the
// rows can be checked on the data.
func (w *draw) useGram(ctx context.Context, g gramMatrix, h Hessian, whole bool) error {
	matrix, spread := w.hessianOf(g)
	var unfactored []float64
	if whole && h == Gram && w.Lambda == 0 {
		unfactored = scratch.Floats.Get(len(matrix.Data))
		defer scratch.Floats.Put(unfactored)
		copy(unfactored, matrix.Data)
	}
	least, err := w.useCholesky(ctx, matrix, spread)
	trusted, usable := h.floors()
	if err != nil || least > trusted {
		return err
	}
	err = ErrUnsuited
	if whole && least > usable {
		err = w.checkFaithful(ctx)
	}
	if !errors.Is(err, ErrUnsuited) || unfactored == nil {
		return err
	}
	copy(matrix.Data, unfactored)
	return w.useSingular(ctx, matrix, spread)
}

// normals returns a vector in the crew's frame, with nothing for the intercept.
func (c *crew) normals() []float64 {
	x := make([]float64, c.Cols+1)
	rng.New(0, rng.Probes, 0).Normals(x[:c.Cols], 0, make([]uint32, c.Cols+2))
	return x
}

// checkFaithful returns ErrUnsuited unless the factor's steps remove every part of a random
// error. A part in A's null space, which rounding has hidden from the factor, would stay.
func (w *draw) checkFaithful(ctx context.Context) error {
	const gone, leastGain = 1e-5, 10
	// The error e is the factor's inverse times g, so that eᵀg is its squared size.
	g := w.normals()
	w.merged.(hessian.Triangular).MulTransposed(g[:w.Cols])
	floats.Div(g[:w.Cols], w.unit)
	for before := math.Inf(1); ; {
		e, err := w.direction(ctx, g)
		if err != nil {
			return err
		}
		size := math.Sqrt(math.Abs(floats.Dot(e, g)))
		if size <= gone {
			return nil
		}
		if !(size < before/leastGain) {
			return ErrUnsuited
		}
		he, err := w.hessianTimes(ctx, e)
		if err != nil {
			return err
		}
		floats.Add(g, he)
		before = size
	}
}

// useSingular has a draw answer from a Hessian in which some columns are empty or depend on the
// rest, as one-hot groups do. It returns ErrUnsuited unless the data confirms its null space.
func (w *draw) useSingular(ctx context.Context, matrix blas64.General, spread []float64) error {
	scale := w.request.Scale[:w.Cols]
	partial, err := hessian.Semidefinite(ctx, w.Threads, matrix, spread, dependentPivot, qr.RankCutoff)
	if err != nil || !(partial.Least > leastOfTheRest) {
		return cmp.Or(ctx.Err(), ErrUnsuited)
	}
	z, err := w.confirmNull(ctx, partial.Dependent, partial.Factor)
	if err != nil {
		return err
	}
	f, err := partial.WithNullSpace(ctx, &hessian.System{Scale: scale, Units: scale, Spread: w.request.Spread, Threads: w.Threads})
	if err != nil {
		return err
	}
	// The factor has lost what a dependent column has of later ones, which may be far over rounding.
	const tolerable = 1e-8
	floats.Div(z[:w.Cols], w.unit)
	w.nullNoise = hessian.NullError(f, z[:w.Cols])
	if !(w.nullNoise <= tolerable) {
		return ErrUnsuited
	}
	w.answerFrom(f)
	return nil
}

// confirmNull takes a random mix of the dependent columns, less its expression in the rest, of
// which f is the factor. It returns that vector as the data has corrected it, or ErrUnsuited
// if it does not come to nothing.
func (w *draw) confirmNull(ctx context.Context, dependent []int, f hessian.Factor) ([]float64, error) {
	const maxSteps = 4
	w.answerFrom(f)
	normals, z := w.normals(), make([]float64, w.Cols+1)
	for _, j := range dependent {
		z[j] = (normals[j] + math.Copysign(1, normals[j])) * w.unit[j]
		z[w.Cols] -= w.mean[j] * z[j]
	}
	for step := 0; len(dependent) > 0; step++ {
		hz, err := w.hessianTimes(ctx, z)
		if err != nil {
			return nil, err
		}
		direction, err := w.direction(ctx, hz)
		if err != nil {
			return nil, err
		}
		length := math.Sqrt(math.Abs(floats.Dot(z, hz)))
		floats.Add(z, direction)
		if length <= qr.RankCutoff*max(1, floats.Norm(z[:w.Cols], math.Inf(1))) {
			break
		}
		if step == maxSteps-1 {
			return nil, ErrUnsuited
		}
	}
	return z, nil
}
