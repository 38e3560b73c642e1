package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Batch is consecutive rows from [Stream]. Only its strings outlast the visit.
type Batch struct {
	linalg.RowBlock
	// Kept has, for each column of Options.Keep, the text of each row.
	Kept [][]string
	// Observed has, with Options.Observe, the values of each of the Schema's targets, or nil for one that
	// the file lacks. A label is its index among the Labels. A missing value is NaN, and any other that the fit
	// could not have had is infinite.
	Observed [][]float64
	// Incomplete lists the rows that lack a value or have an unknown level. Their features, targets
	// and offsets mean nothing.
	Incomplete []int
}

// Stream visits the rows of some files in order, one batch at a time, and keeps none. With a
// Schema it reads each file once. An error of visit's is returned as it is.
//
// With DropIncomplete, such rows are marked and not left out, so that results line up with the
// files. Then a row whose fields are all empty is one of them. TargetFiles cannot be streamed.
func Stream(ctx context.Context, paths []string, opts Options, visit func(Batch) error) (summary Summary, err error) {
	switch {
	case opts.Lazy:
		return summary, errLazy
	case len(opts.TargetFiles) > 0:
		return summary, fault.Input("Options.TargetFiles does not apply to Stream")
	}
	err = withPlan(ctx, paths, opts, budgetOf(opts.Memory), func(p *plan) error {
		if doubt := p.finder.outOfOrder(); doubt != "" {
			p.finder.warnings = append(p.finder.warnings, doubt)
		}
		p.coding.keepsBlankRows = p.DropIncomplete
		if p.Observe {
			p.findObserved()
		}
		p.meter.expect(p.features)
		unknown, err := p.stream(ctx, visit)
		if err != nil {
			return err
		}
		summary = p.summary()
		summary.Unknown = unknown
		return p.checkClasses()
	})
	return summary, err
}

func (p *plan) stream(ctx context.Context, visit func(Batch) error) (unknown int, err error) {
	var failure error
	e := encoder{dropsUnknown: p.DropUnknown}
	err = p.pass(ctx, p.features, func(b batch) error {
		if b.Rows == 0 {
			return nil
		}
		var observed [][]float64
		if p.Observe {
			observed = b.observe(p.Schema.Labels) // before the batch is spoilt
		}
		rows, err := e.batchOf(b)
		if err != nil {
			return err
		}
		rows.Observed = observed
		unknown += len(rows.Incomplete) - len(b.incomplete)
		failure = visit(rows)
		return failure
	})
	if _, ok := errors.AsType[unknownLevel](err); ok {
		err = fmt.Errorf("%w; mend it, or to go past such rows, %w", err, records.SayUnknown)
	}
	return unknown, cmp.Or(failure, err)
}

func (e *encoder) batchOf(b batch) (Batch, error) {
	var rows Batch
	for k := len(b.request) - len(b.sheet.Layout.kept); k < len(b.request); k++ {
		texts := make([]string, b.Rows)
		for i := range texts {
			texts[i] = b.Words[k][int(b.row(i)[k])].Text
		}
		rows.Kept = append(rows.Kept, texts)
	}
	b.clearIncomplete()
	block, err := e.encode(b)
	if err != nil {
		return rows, err
	}
	rows.Incomplete = slices.Concat(b.incomplete, e.unknown)
	slices.Sort(rows.Incomplete)
	rows.Incomplete = slices.Compact(rows.Incomplete)
	if e.has(exposureSide) {
		for _, i := range b.incomplete {
			block.sides[offsetSide][i] = 0 // in place of the logarithm of zero
		}
	}
	rows.RowBlock, err = block.rowBlock()
	if rows.Targets == nil {
		rows.Targets = make([]float64, b.Rows)
	}
	return rows, err
}
