// Package rowset joins, copies and compares the rows of sources.
package rowset

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Run is a source whose rows are a Chain's from First on.
type Run struct {
	First  int
	Source linalg.RowSource
}

// A Chain is a RowSource made of runs, which rise and do not overlap. It may lack the rows
// that are not asked for.
type Chain struct {
	Rows, Cols int
	Runs       []Run
}

// Dims implements linalg.RowSource.
func (c *Chain) Dims() (rows, cols int) { return c.Rows, c.Cols }

// Scan implements linalg.RowSource.
func (c *Chain) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	next := first
	for _, run := range c.Runs {
		rows, _ := run.Source.Dims()
		if next < run.First || next >= min(end, run.First+rows) {
			continue
		}
		stop := min(end, run.First+rows)
		if err := run.Source.Scan(ctx, next-run.First, stop-run.First, visit); err != nil {
			return err
		}
		next = stop
	}
	if next != end || first < 0 || end > c.Rows {
		return fault.Input("there are no rows from %d up to %d among %d", next, end, c.Rows)
	}
	return nil
}
