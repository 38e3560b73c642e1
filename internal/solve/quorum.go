package solve

import (
	"context"
	"errors"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

var errQuorum = errors.New("a quorum has answered")

// own is the adapter that gives each worker its rows and its sketch.
func (w *draw) own(k int, r *wire.Request) bool {
	r.First, r.End = w.Held(k)
	r.SketchRows, r.Seed = w.Sizes[k], rng.Derive(w.seed, w.round, k)
	return w.voters == nil || w.voters[k]
}

// poll puts a request to the draw's sketches, fills in their replies, and calls each after every
// one, unless it is nil. The first poll may end at a quorum. Those workers are then the draw, for
// conjugate gradients and the checks of rank need it to stay the same.
func (w *draw) poll(ctx context.Context, r wire.Request, replies []wire.Reply, each func() error) error {
	votes := 0
	err := w.send(ctx, r, w.own, func(k int, reply wire.Reply) error {
		w.noteRank(reply.Rank, reply.Condition, k)
		// With singular shards alone, a round would be blind to some of the error.
		replies[k] = reply
		if !w.Shard || reply.Rank == w.Cols {
			votes++
		}
		if each != nil {
			if err := each(); err != nil {
				return err
			}
		}
		if w.voters == nil && w.Quorum > 0 && votes == w.Quorum {
			return errQuorum
		}
		return nil
	})
	if !errors.Is(err, errQuorum) {
		return err
	}
	w.voters = make([]bool, len(replies))
	for k, reply := range replies {
		w.voters[k] = reply.Vector != nil
	}
	return nil
}
