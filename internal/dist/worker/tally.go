package worker

import (
	"cmp"
	"context"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

func (w *Worker) tally(ctx context.Context, r wire.Request) (reply wire.Reply, err error) {
	places := map[[2]float64]int{}
	place := func(key [2]float64) int {
		const few = 16 * wire.TallyNumbers // which are quicker to search than to hash
		for at := 0; at < min(few, len(reply.Vector)); at += wire.TallyNumbers {
			if reply.Vector[at] == key[0] && reply.Vector[at+1] == key[1] {
				return at
			}
		}
		at, ok := places[key]
		if !ok {
			at, places[key] = len(reply.Vector), len(reply.Vector)
			reply.Vector = append(reply.Vector, key[0], key[1], 0, 0)
		}
		return at
	}
	err = w.scan(ctx, r, func(b block) error {
		_, err := b.totalWeight()
		if err := cmp.Or(err, b.checkTargets(), b.checkLabels(r.Given), ctx.Err()); err != nil {
			return err
		}
		for i, target := range b.Targets {
			var key [2]float64
			switch {
			case b.weight(i) == 0:
				continue
			case r.Count > 0:
				key[wire.TallyFold] = float64(b.folds[i])
			case r.Given:
				key[wire.TallyFold] = b.Folds[i]
			}
			if r.ByClass {
				key[wire.TallyClass] = target
			}
			at := place(key)
			reply.Vector[at+wire.TallyRows]++
			reply.Vector[at+wire.TallyWeight] += b.weight(i)
		}
		return nil
	})
	return reply, err
}

func (b *block) checkLabels(needed bool) error {
	switch i := check.FirstNonFinite(b.Folds); {
	case !needed:
	case b.Folds == nil:
		return fault.Input("the folds are to be given, but row %d (counting from 0) has no label in RowBlock.Folds", b.first)
	case i >= 0:
		return fault.Input("the fold of row %d (counting from 0) is %v", b.first+i, b.Folds[i])
	}
	return nil
}
