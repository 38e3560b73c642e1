package rowset

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// Scan is source.Scan, and checks that the source keeps its word. It tells visit the number
// of each block's first row.
func Scan(ctx context.Context, source linalg.RowSource, first, end int, visit func(b linalg.RowBlock, first int) error) error {
	_, d := source.Dims()
	next, targets, hasFolds, hasClusters := first, 0, false, false
	err := source.Scan(ctx, first, end, func(b linalg.RowBlock) error {
		if b.Features == nil {
			return fault.Input("the block at row %d has no features", next)
		}
		start := next
		rows, cols := b.Features.Dims()
		next += rows
		if cols != d || next > end {
			return fault.Input("the block at row %d is %d × %d; want %d columns, and no row from %d on", start, rows, cols, d, end)
		}
		if err := b.Validate(); err != nil {
			return fault.Input("in the block at row %d, %w", start, err)
		}
		switch {
		case rows == 0:
			return nil
		case start == first:
			targets, hasFolds, hasClusters = widthOf(b), b.Folds != nil, b.Clusters != nil
		case widthOf(b) != targets:
			return fault.Input("the block at row %d has %d columns in AllTargets, but that at row %d has %d", start, widthOf(b), first, targets)
		case (b.Folds != nil) != hasFolds:
			return fault.Input("only one of the blocks at rows %d and %d has Folds", first, start)
		case (b.Clusters != nil) != hasClusters:
			return fault.Input("only one of the blocks at rows %d and %d has Clusters", first, start)
		}
		return visit(b, start)
	})
	if err == nil && next < end {
		return fault.Input("the row source ended at row %d, short of row %d", next, end)
	}
	return err
}
