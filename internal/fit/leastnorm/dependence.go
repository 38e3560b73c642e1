// Package leastnorm finishes any solver's solution when the columns are dependent. It names them,
// and moves the solution to its least norm in the caller's units.
//
// A factor's null vectors have errors near rounding where every column has a norm of 1. In the
// caller's units those of small columns count for far more, so a solver's own solution is of least
// norm only if no large column is dependent. Otherwise the vectors are refined on the data, and the
// solution is moved along them.
package leastnorm

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// A Dependence is a Hessian that has shown a null space, and what has been learnt of that since.
// Targets that share a factor share this too.
type Dependence struct {
	singular
	// examined says that the rest has been sought.
	examined bool
	// columns are those that the null space involves, with the intercept as one more.
	columns []int
	// basis is nil if a solver's solution needs no moving.
	basis *nullBasis
}

// A singular is a Hessian in which every row has the same curvature, and whose null space is wanted.
type singular struct{ *precond.Hessian }

// Of returns the dependence that a Hessian shows, or nil. Every row must have the same curvature
// in it, so that its null space is A's.
func Of(h *precond.Hessian) *Dependence {
	if h.Quality().Rank == h.Cols {
		return nil
	}
	return &Dependence{singular: singular{h.Weakest()}}
}

// Find is Of for a factor of all the rows.
func Find(ctx context.Context, o *smooth.Objective) (*Dependence, error) {
	h, err := precond.Exact(ctx, o)
	if err != nil {
		return nil, err
	}
	return Of(h), nil
}

// examine finds the columns, and the basis if there is need of one.
func (d *Dependence) examine(ctx context.Context) (err error) {
	if d.examined {
		return nil
	}
	d.examined = true
	if d.Sharded() { // no one shard knows the null space
		err = d.needFactor(ctx)
	}
	if err == nil {
		err = d.findColumns(ctx)
	}
	if err == nil && d.Quality().Rank < d.Cols && !d.suffices(d.involves) {
		err = d.findBasis(ctx)
	}
	return err
}

func (d *Dependence) involves(j int) bool {
	_, found := slices.BinarySearch(d.columns, j)
	return found
}

// findColumns finds them from the part of a random vector that is in the null space.
func (d *Dependence) findColumns(ctx context.Context) error {
	z := d.Normals()
	least, err := d.LeastNorm(ctx, z)
	if err != nil {
		return err
	}
	floats.Sub(z, least)
	floats.Div(z[:d.Cols], d.Unit)
	d.columns = involvedColumns(d.Cols, d.inCallersUnits(d.unrefined(z[:d.Cols])))
	return nil
}

// findBasis takes it from a factor with no penalty, whose rows would hide the small columns' terms.
func (d *Dependence) findBasis(ctx context.Context) error {
	err := d.needFactor(ctx)
	plain := d.singular
	if err == nil && d.Lambda > 0 {
		plain.Hessian, err = precond.Exact(ctx, d.Unpenalised())
	}
	if err != nil {
		return err
	}
	vectors, flat, err := plain.nullVectors(ctx)
	if err != nil {
		return err
	}
	// A flat column's coefficient is zero in any units.
	d.columns = involvedColumns(d.Cols, slices.Concat(vectors, flat)...)
	d.basis, err = newNullBasis(ctx, d.Threads, d.Cols, vectors)
	return err
}

// needFactor replaces the workers' sketches by a factor of all the rows.
func (d *Dependence) needFactor(ctx context.Context) error {
	if d.Factor() != nil {
		return nil
	}
	h, err := precond.Exact(ctx, d.Objective)
	if err == nil {
		d.Hessian = h
	}
	return err
}
