package solve

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/census"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// TakeCensus counts the labels and weights of a problem's rows, and the signs of its columns
// if they are asked for.
func TakeCensus(ctx context.Context, p Problem, signs bool) (*census.Census, error) {
	c := &crew{Problem: p, frame: newFrame(p.Cols)}
	replies, err := c.ask(ctx, wire.Request{Op: wire.Census, Shift: c.shift, Scale: c.scale, TargetOnly: !signs}, c.shareRows)
	if err != nil {
		return nil, err
	}
	var all *census.Census
	for k, reply := range replies {
		switch next := census.Of(reply.Vector); {
		case next == nil:
			return nil, wire.ErrUnfit
		case k == 0:
			all = next
		default:
			all.Merge(next)
		}
	}
	return all, nil
}
