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
	next := first
	err := source.Scan(ctx, first, end, func(b linalg.RowBlock) error {
		if b.Features == nil {
			return fault.Input("the block at row %d has no features", next)
		}
		start := next
		rows, cols := b.Features.Dims()
		next += rows
		if cols != d || len(b.Targets) != rows || b.Weights != nil && len(b.Weights) != rows || next > end {
			return fault.Input("the block at row %d is %d × %d with %d targets and %d weights; want %d columns, a target and any weight a row, and no row from %d on",
				start, rows, cols, len(b.Targets), len(b.Weights), d, end)
		}
		if rows == 0 {
			return nil
		}
		return visit(b, start)
	})
	if err == nil && next < end {
		return fault.Input("the row source ended at row %d, short of row %d", next, end)
	}
	return err
}
