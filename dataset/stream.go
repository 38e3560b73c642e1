package dataset

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Batch is consecutive rows from [Stream]. Only its strings outlast the visit.
type Batch struct {
	linalg.RowBlock
	// Kept has, for each column of Options.Keep, the text of each row.
	Kept [][]string
	// Incomplete lists the rows that lack a value, whose features and targets mean nothing.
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
		if p.finder.outOfOrder != "" {
			p.finder.warnings = append(p.finder.warnings, p.finder.outOfOrder)
		}
		p.coding.keepsBlankRows = p.DropIncomplete
		p.meter.expect(p.features)
		for _, s := range p.features {
			if err := p.stream(ctx, s, visit); err != nil {
				return err
			}
		}
		summary = p.summary()
		return nil
	})
	return summary, err
}

func (p *plan) stream(ctx context.Context, s *sheet, visit func(Batch) error) error {
	var failure error
	e := newEncoder(s.reading)
	s.Rows, s.tally = 0, tally{}
	each := func(b batch) error {
		s.Rows, s.dropped, s.blank = s.Rows+b.Rows, s.dropped+len(b.incomplete), s.blank+b.Blank
		if b.Rows == 0 {
			return nil
		}
		rows, err := e.batchOf(b)
		if err != nil {
			return err
		}
		failure = visit(rows)
		return failure
	}
	err := p.meter.measure(s, each, func(each func(batch) error) error { return s.parse(ctx, records.Mark{}, each) })
	if p.noteUnknown(s, e); failure != nil {
		return failure
	}
	return err
}

func (e *encoder) batchOf(b batch) (Batch, error) {
	rows := Batch{Incomplete: b.incomplete}
	for k := len(b.request) - len(e.kept); k < len(b.request); k++ {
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
	if rows.RowBlock, err = block.rowBlock(); rows.Targets == nil {
		rows.Targets = make([]float64, b.Rows)
	}
	return rows, err
}
