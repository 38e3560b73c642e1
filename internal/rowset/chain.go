// Package rowset joins, copies and compares the rows of sources.
package rowset

import (
	"context"
	"errors"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Run is a source whose rows are a Chain's from First on.
type Run struct {
	First  int
	Source linalg.RowSource
	// Name, unless it is empty, is that of its file.
	Name string
}

// A Chain is a RowSource made of runs, which rise and do not overlap. It may lack the rows
// that are not asked for.
type Chain struct {
	Rows, Cols int
	Runs       []Run
}

// Dims implements linalg.RowSource.
func (c *Chain) Dims() (rows, cols int) { return c.Rows, c.Cols }

// Has reports whether the runs have all the rows from first up to end.
func (c *Chain) Has(first, end int) bool {
	next := first
	for _, run := range c.Runs {
		if rows, _ := run.Source.Dims(); run.First >= 0 && run.First <= next && next-run.First < rows {
			next = run.First + rows
		}
	}
	return 0 <= first && first <= end && end <= min(next, c.Rows)
}

// Scan implements linalg.RowSource.
func (c *Chain) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	if !c.Has(first, end) {
		return fault.Input("there are no rows from %d up to %d among %d", first, end, c.Rows)
	}
	for _, run := range c.Runs {
		rows, _ := run.Source.Dims()
		stop := min(end, run.First+rows)
		if first < run.First || first >= stop {
			continue
		}
		if err := run.Source.Scan(ctx, first-run.First, stop-run.First, run.placing(visit)); err != nil {
			return err
		}
		first = stop
	}
	return nil
}

// placing lets the reader of a solver's error find its row, which counts from the first file's.
func (r Run) placing(visit func(linalg.RowBlock) error) func(linalg.RowBlock) error {
	return func(b linalg.RowBlock) error {
		err := visit(b)
		if r.Name != "" && r.First > 0 && errors.Is(err, fault.ErrInput) {
			return fmt.Errorf("%w; this file begins at row %d", err, r.First)
		}
		return err
	}
}
