package dataset

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/linalg"
)

// visitChecked visits whole rows, from a first on. A solver finds a bad value at no cost, but cannot
// say where in the file it is, so only then is it sought.
func visitChecked[T simd.Float](ctx context.Context, n *npyRows, g grid[T], first int, visit func(linalg.RowBlock) error) error {
	if n.layout.Columns == nil || n.bounded != nil {
		if err := checkBlock(ctx, n, g, first); err != nil {
			return err
		}
	}
	err := visitSplit(ctx, g, n.layout, visit)
	if errors.Is(err, fault.ErrInput) {
		return cmp.Or(findBadValue(n, g, first), err)
	}
	return err
}

// checkBlock looks, once for each block, for what a solver would miss or could not place.
func checkBlock[T simd.Float](ctx context.Context, n *npyRows, g grid[T], first int) error {
	const rowsPerCheck = 1024
	block := [2]int{first, g.rows}
	if _, isChecked := n.checked.Load(block); isChecked {
		return nil
	}
	// Targets in a file of their own are copied out, and refused only when their block is gone.
	if n.layout.Columns == nil {
		if err := findBadValue(n, g, first); err != nil {
			return err
		}
	}
	for i := range g.rows {
		if i%rowsPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for _, c := range n.bounded {
			if v := g.at(i, c.column); !c.holds(v) {
				outside := blame(n.name, c.errOutside(n.Place(int64(first+i)+1, c.column), v))
				g.rows = i + 1
				return cmp.Or(findBadValue(n, g, first), outside)
			}
		}
	}
	n.checked.Store(block, true)
	return nil
}

// findBadValue returns an error for the first value in use that is not finite, or is a negative weight.
func findBadValue[T simd.Float](n *npyRows, g grid[T], first int) error {
	used := n.layout.used().list()
	slices.Sort(used)
	for i := range g.rows {
		for _, j := range used {
			v := g.at(i, j)
			if !check.Finite(v) {
				canDrop := n.layout.Columns != nil && n.layout.has(targetSide)
				return blame(n.name, records.NotFinite(n.Place(int64(first+i)+1, j), v, canDrop))
			}
			if j == n.layout.Sides[weightSide] && v < 0 {
				return fault.Input("%s: %s: the weight %v is negative", n.name, n.Place(int64(first+i)+1, j), v)
			}
		}
	}
	return nil
}
