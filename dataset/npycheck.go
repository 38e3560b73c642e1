package dataset

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/linalg"
)

// visitChecked visits whole rows, from a first on. A solver finds a bad value at no cost, but cannot
// say where in the file it is, so only then is it sought.
func visitChecked[T simd.Float](ctx context.Context, n *npyRows, data []T, first int, visit func(linalg.RowBlock) error) error {
	// Targets in a file of their own are copied out, and refused only when their block is gone.
	if block := [2]int{first, len(data)}; n.layout.Columns == nil && !n.isChecked(block) {
		if err := findBadValue(n, data, first); err != nil {
			return err
		}
		n.checked.Store(block, true)
	}
	err := visitSplit(ctx, data, n.layout, visit)
	if errors.Is(err, fault.ErrInput) {
		return cmp.Or(findBadValue(n, data, first), err)
	}
	return err
}

func (n *npyRows) isChecked(block [2]int) bool {
	_, ok := n.checked.Load(block)
	return ok
}

// findBadValue returns an error for the first value in use that is not finite, or is a negative weight.
func findBadValue[T simd.Float](n *npyRows, data []T, first int) error {
	used := slices.DeleteFunc(append(n.layout.Columns.list(), n.layout.Target, n.layout.Weights), func(j int) bool { return j == absent })
	slices.Sort(used)
	for i := range len(data) / n.Cols {
		for _, j := range used {
			v := float64(data[i*n.Cols+j])
			if check.Finite(v) && (j != n.layout.Weights || v >= 0) {
				continue
			}
			switch place := n.Place(int64(first+i)+1, j); {
			case math.IsNaN(v) && (n.layout.Columns == nil || n.layout.Target == absent): // such rows cannot be dropped
				return fault.Input("%s: %s: NaN stands for a missing value", n.name, place)
			case math.IsNaN(v):
				return fault.Input("%s: %s: NaN stands for a missing value; %w", n.name, place, records.SayIncomplete)
			case math.IsInf(v, 0):
				return fault.Input("%s: %s: %v is not a finite number", n.name, place, v)
			default:
				return fault.Input("%s: %s: the weight %v is negative", n.name, place, v)
			}
		}
	}
	return nil
}
