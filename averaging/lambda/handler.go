package lambda

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"log"
	"sync/atomic"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// The handler keeps a tenth of its time, up to this, in which to say that it ran out.
const longestMargin = 10 * time.Second

// A handler answers events with the replies of a worker.
type handler struct {
	handle averaging.Handler
	stage  *stage // nil if there is no Staging
	// last is the last reply that needed several pieces. It only saves computing that again.
	last atomic.Pointer[reply]
}

type reply struct{ data, sum []byte }

// Invoke implements aws-lambda-go's Handler. A failure is an answer too, so the instance lives on.
func (h *handler) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	var allowed time.Duration
	if deadline, ok := ctx.Deadline(); ok {
		allowed = time.Until(deadline)
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, deadline.Add(-min(allowed/10, longestMargin)))
		defer cancel()
	}
	a, err := parallel.Try(func() (answer, error) { return h.answer(ctx, payload) })
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		err = fault.Input("a request needs more than the %v that an invocation has: %s", allowed.Round(time.Second), giveTime)
	}
	if err != nil {
		a = answer{Failure: err.Error(), Final: errors.Is(err, fault.ErrInput)}
	}
	a.Version = version
	return json.Marshal(a)
}

func (h *handler) answer(ctx context.Context, payload []byte) (answer, error) {
	var e event
	switch err := json.Unmarshal(payload, &e); {
	case e.Version == 0:
		return answer{}, fault.Input("the event is not from a sketchopt pool")
	case e.Version != version:
		return answer{}, fault.Input("the event has version %d, not %d: run one release of sketchopt everywhere", e.Version, version)
	case err != nil:
		return answer{}, fault.Input("the event is malformed: %w", err)
	case e.Offset < 0:
		return answer{}, fault.Input("the event is malformed: its offset is %d", e.Offset)
	}
	r, err := h.replyTo(ctx, e)
	if err != nil {
		return answer{}, err
	}
	a := answer{Size: len(r.data), Sum: r.sum}
	// An offset past the end is for another reply, as the pool will see from the sum.
	piece, packed := pack(r.data[min(e.Offset, a.Size):], maxData)
	if e.Offset < a.Size-packed {
		a.Staged = h.tryStaging(ctx, e.ReplyAt, r.data)
		if a.Staged {
			return a, nil
		}
		h.last.Store(r)
	}
	a.Piece = piece
	return a, nil
}

func (h *handler) replyTo(ctx context.Context, e event) (_ *reply, err error) {
	if last := h.last.Load(); last != nil && bytes.Equal(last.sum, e.Sum) {
		return last, nil
	}
	if e.RequestAt != "" {
		e.Request, err = h.stage.get(ctx, e.RequestAt, wire.MaxRequest)
		if err != nil {
			return nil, err
		}
	}
	data, err := h.handle(ctx, e.Request)
	if err != nil {
		return nil, err
	}
	return &reply{data, hash(data)}, nil
}

// tryStaging reports whether it put data at the address. A function that may not write there
// can still answer in pieces.
func (h *handler) tryStaging(ctx context.Context, address string, data []byte) bool {
	if address == "" {
		return false
	}
	err := h.stage.putBytes(ctx, address, data)
	if err != nil {
		log.Printf("lambda: a reply goes in pieces, because it was not staged: %v", err)
	}
	return err == nil
}
