package solve

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A dependence is a draw that has shown a null space, and what has been learnt of that since.
//
// A factor's null vectors have errors near rounding where every column has a norm of 1. In the
// caller's units those of small columns count for far more, so a solver's own solution is of least
// norm only if no large column is dependent. Otherwise the vectors are refined on the data, and the
// solution is moved along them.
type dependence struct {
	draw
	// worker is the one whose sketch was singular, if the draw has no factor.
	worker int
	// examined says that the rest has been sought. Targets that share a factor share this too.
	examined bool
	// columns are those that the null space involves, with the intercept as one more.
	columns []int
	// basis is nil if a solver's solution needs no moving.
	basis *nullBasis
}

// noteRank remembers a draw in which all rows have the same curvature, if it is singular. Unless
// the draw has a factor, that is the rank of worker k's sketch.
func (w *draw) noteRank(rank int, condition float64, k int) {
	if rank == w.Cols || w.at != nil || w.dependence != nil && w.dependence.examined {
		return
	}
	d := &dependence{draw: *w, worker: k}
	d.last.rank, d.last.condition = rank, condition
	w.dependence = d
}

// examine finds the columns, and the basis if there is need of one.
func (d *dependence) examine(ctx context.Context) (err error) {
	if d.examined {
		return nil
	}
	d.examined = true
	if d.Shard && d.Workers > 1 { // no one shard knows the null space
		err = d.needFactor(ctx)
	}
	if err == nil {
		err = d.findColumns(ctx)
	}
	if err == nil && d.last.rank < d.Cols && !d.suffices(d.involves) {
		err = d.findBasis(ctx)
	}
	return err
}

func (d *dependence) involves(j int) bool {
	_, found := slices.BinarySearch(d.columns, j)
	return found
}

// findColumns finds them from the part of a random vector that is in the null space.
func (d *dependence) findColumns(ctx context.Context) error {
	d.voters = make([]bool, d.Workers)
	d.voters[d.worker] = true
	z := d.normals()
	least, err := d.leastNorm(ctx, z)
	if err != nil {
		return err
	}
	floats.Sub(z, least)
	floats.Div(z[:d.Cols], d.unit)
	d.columns = involvedColumns(d.Cols, d.inCallersUnits(d.unrefined(z[:d.Cols])))
	return nil
}

// findBasis takes it from a factor with no penalty, whose rows would hide the small columns' terms.
func (d *dependence) findBasis(ctx context.Context) error {
	err := d.needFactor(ctx)
	plain := &d.draw
	if err == nil && d.Lambda > 0 {
		c := *d.crew
		c.Lambda = 0
		plain, err = c.exactDraw(ctx)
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

// needFactor replaces a draw of the workers' sketches by an exact one.
func (d *dependence) needFactor(ctx context.Context) error {
	if d.merged != nil {
		return nil
	}
	w, err := d.exactDraw(ctx)
	if err == nil {
		d.draw = *w
	}
	return err
}

// exactDraw returns one with a factor of all the rows, each with the same curvature.
func (c *crew) exactDraw(ctx context.Context) (*draw, error) {
	w := c.newDraw(Sketches{}, 0, 0, point{})
	err := w.invert(ctx, Gram, 1)
	if errors.Is(err, ErrUnsuited) {
		w = c.newDraw(Sketches{}, 0, 0, point{})
		err = w.invert(ctx, QR, 1)
	}
	return w, err
}
