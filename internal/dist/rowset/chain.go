// Package rowset joins, copies and compares the rows of sources.
package rowset

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Run is a source whose rows are a Chain's from First on.
type Run struct {
	First  int
	Source linalg.RowSource
	// Name, unless it is empty, is that of its file.
	Name string
	// Nonzeros is as in a linalg.Part.
	Nonzeros int
}

// A Chain is a RowSource made of runs, which rise and do not overlap. It may lack the rows
// that are not asked for.
type Chain struct {
	Rows, Cols int
	Runs       []Run
	// Slice, unless it is nil, gives the rows of several runs with no copy.
	Slice func(first, end int) linalg.RowBlock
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
	for runs := c.Runs; first < end; {
		run := runs[0]
		if run.First < 0 || first < run.First || first >= run.end() {
			runs = runs[1:]
			continue
		}
		group := runs[:max(1, c.slight(runs, end))]
		stop := min(end, group[len(group)-1].end())
		var err error
		if len(group) == 1 {
			err = run.Source.Scan(ctx, first-run.First, stop-run.First, run.placing(visit))
		} else {
			err = c.scanAsOne(ctx, group, first, stop, visit)
		}
		if err != nil {
			return err
		}
		first, runs = stop, runs[len(group):]
	}
	return nil
}

func (r Run) end() int {
	rows, _ := r.Source.Dims()
	return r.First + rows
}

// slight counts the first runs that are to make one block. A solver spends time on every column
// of each block, which would be most of its work if they had few entries.
func (c *Chain) slight(runs []Run, end int) (n int) {
	const wide, fewPerColumn, enough = 128, 8, 1 << 18
	few, entries := fewPerColumn*float64(c.Cols), 0
	for ; c.Cols >= wide && n < len(runs) && float64(entries) < max(enough, 2*few); n++ {
		r := runs[n]
		if r.Nonzeros <= 0 || float64(r.Nonzeros) >= few || r.First >= end || n > 0 && r.First != runs[n-1].end() {
			break
		}
		entries += r.Nonzeros
	}
	return n
}

func (c *Chain) scanAsOne(ctx context.Context, group []Run, first, end int, visit func(linalg.RowBlock) error) error {
	if c.Slice != nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		return visit(c.Slice(first, end))
	}
	apart := Chain{Rows: c.Rows, Cols: c.Cols, Runs: slices.Clone(group)}
	entries := 0
	for k, run := range group {
		entries += run.Nonzeros
		apart.Runs[k].Nonzeros = 0
	}
	block, err := collect(ctx, &apart, first, end, 1, entries)
	if err != nil {
		return err
	}
	return visit(block)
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
