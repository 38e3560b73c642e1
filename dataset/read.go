package dataset

import (
	"context"

	"github.com/sketchopt/sketchopt/linalg"
)

// A Table is rows in memory. Its Features are a *linalg.CSR from LIBSVM or a Matrix Market file of
// coordinates, a *linalg.Coded if any column is categorical, and otherwise a *mat.Dense.
type Table struct {
	linalg.RowBlock
	Summary
}

// Read reads a file or a folder into memory, whatever Options.Memory is.
func Read(ctx context.Context, path string, opts Options) (table *Table, err error) {
	switch {
	case len(opts.Keep) > 0 || opts.DropUnknown || opts.Observe:
		return nil, errKeep
	case opts.Lazy:
		return nil, errLazy
	}
	err = withPlan(ctx, []string{path}, opts, nil, func(p *plan) error {
		for _, s := range p.sheets() {
			s.array = nil
		}
		// With no budget the source holds only heap, and need not be closed.
		source, err := p.open(ctx)
		if err == nil {
			table = &Table{*source.parsed, source.summary}
		}
		return err
	})
	return table, err
}
