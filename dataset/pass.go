package dataset

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// pass counts and checks the rows of some sheets, and visits their batches in order.
func (p *plan) pass(ctx context.Context, sheets []*sheet, visit func(batch) error) error {
	checked := func(b batch) error {
		p.meter.reach(b.bytes)
		if err := p.inspect(b); err != nil {
			return err
		}
		return visit(b)
	}
	for len(sheets) > 0 {
		n := smallAtStart(sheets)
		if n > 1 {
			if err := p.passSideBySide(ctx, sheets[:n], checked); err != nil {
				return err
			}
		} else {
			if err := sheets[0].count(ctx, checked); err != nil {
				return err
			}
			p.meter.finish(sheets[0])
		}
		sheets = sheets[max(n, 1):]
	}
	return nil
}

// smallAtStart counts the first sheets that have one batch each, while those can be held together.
func smallAtStart(sheets []*sheet) (n int) {
	const most, mostBytes = 256, 1 << 20
	for bytes := int64(0); n < min(most, len(sheets)) && bytes < mostBytes && sheets[n].head.IsHeld; n++ {
		bytes += sheets[n].size
	}
	return n
}

// passSideBySide parses small sheets on all threads, since no one of them can use more than one.
func (p *plan) passSideBySide(ctx context.Context, sheets []*sheet, visit func(batch) error) error {
	batches, failures := make([]batch, len(sheets)), make([]error, len(sheets))
	err := parallel.For(ctx, p.Threads, len(sheets), func(k int) error {
		failures[k] = sheets[k].count(ctx, func(b batch) error {
			if batches[k].Batch != nil {
				return errChanged
			}
			batches[k] = b
			return nil
		})
		return nil
	})
	if err != nil {
		return err
	}
	for k, s := range sheets {
		if failures[k] == nil && batches[k].Batch != nil {
			failures[k] = blame(s.name, visit(batches[k]))
		}
		if failures[k] != nil {
			return failures[k]
		}
		p.meter.finish(s)
	}
	return nil
}

// survey is a pass that keeps no rows.
func (p *plan) survey(ctx context.Context, sheets []*sheet, visit func(batch) error) error {
	p.meter.expect(sheets)
	if !p.Lazy {
		p.meter.expectLater(sheets)
	}
	return p.pass(ctx, sheets, visit)
}
