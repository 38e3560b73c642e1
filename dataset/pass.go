package dataset

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/parallel"
)

// pass counts and checks the rows of some sheets, and visits their batches in order. Small files
// have one batch each, so they are parsed side by side.
func (p *plan) pass(ctx context.Context, sheets []*sheet, visit func(batch) error) error {
	const small = 512 << 10
	threads := p.Threads
	if slices.ContainsFunc(sheets, func(s *sheet) bool { return s.size < 0 || s.size > small }) {
		threads = 1
	}
	// turns guard failure, and all that a visit uses.
	turns := parallel.NewTurns(1)
	var failure error
	return parallel.For(ctx, threads, len(sheets), func(k int) error {
		defer turns.Pass(0, k)
		err := sheets[k].count(ctx, func(b batch) error {
			turns.Await(0, k)
			if failure != nil {
				return failure
			}
			p.meter.reach(b.bytes)
			if err := p.inspect(b); err != nil {
				return err
			}
			return visit(b)
		})
		turns.Await(0, k)
		if failure == nil {
			failure = err
		}
		if failure == nil {
			p.meter.finish(sheets[k])
		}
		return failure
	})
}

// survey is a pass that keeps no rows.
func (p *plan) survey(ctx context.Context, sheets []*sheet, visit func(batch) error) error {
	p.meter.expect(sheets)
	if !p.Lazy {
		p.meter.expectLater(sheets)
	}
	return p.pass(ctx, sheets, visit)
}
