// Package host serves workers to solvers in other processes. It knows no transport, and trusts
// no message. All that it keeps is a cache, which a solver's next request can fill again.
package host

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/linalg"
)

// Config says what a Host may use.
type Config struct {
	// Opener opens stored rows. Nil refuses them all.
	Opener linalg.Opener
	// Threads caps the CPU, and zero means GOMAXPROCS.
	Threads int
	// Fetch returns the bytes at an address of the pool's remote.Depot, aligned to 8 bytes and
	// unchanged until release is called. The address is not to be trusted. Nil refuses them all.
	Fetch func(ctx context.Context, address string) (data []byte, release func(), err error)
}

// A Host answers one message at a time, with all of its threads.
type Host struct {
	config Config
	// ended has the solves whose things are to go at the end of a turn.
	ended sync.Map
	// turn guards the rest.
	turn    chan struct{}
	kept    cache
	sweeper *time.Timer
}

// idle is how long things are kept unused, for a solver that may have died.
const idle = 5 * time.Minute

// New returns a host, which is to be closed.
func New(config Config) *Host {
	return &Host{config: config, turn: make(chan struct{}, 1), kept: cache{}}
}

// Handle is an averaging.Handler. It answers a bad message with a Status, and fails only with ctx.
func (h *Host) Handle(ctx context.Context, message []byte) ([]byte, error) {
	reply, err := parallel.Try(func() ([]byte, error) { return h.answer(ctx, message) })
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return wire.Encode(statusOf(err)), nil
	}
	return reply, nil
}

func (h *Host) answer(ctx context.Context, message []byte) ([]byte, error) {
	if len(message) > wire.MaxRequest {
		return nil, fmt.Errorf("a message of %d bytes is over the limit of %d", len(message), wire.MaxRequest)
	}
	if kind, _ := wire.KindOf(message); kind == wire.KindPiece {
		var piece wire.Piece
		if err := wire.Decode(&piece, message); err != nil {
			return nil, err
		}
		return h.inTurn(ctx, func() ([]byte, error) { return h.receive(piece) })
	}
	o, err := readOrder(message)
	if err != nil {
		return nil, err
	}
	if len(o.request) == 0 {
		h.ended.Store(o.Solve, true)
		select {
		case h.turn <- struct{}{}:
			h.endTurn()
		default: // the solver need not wait for another's work
		}
		return wire.Encode(&wire.Status{}), nil
	}
	return h.inTurn(ctx, func() ([]byte, error) { return h.carryOut(ctx, o) })
}

func (h *Host) inTurn(ctx context.Context, work func() ([]byte, error)) ([]byte, error) {
	select {
	case h.turn <- struct{}{}:
		defer h.endTurn()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if h.sweeper == nil {
		h.sweeper = time.AfterFunc(idle, h.sweep)
	}
	return work()
}

func (h *Host) endTurn() {
	defer func() { <-h.turn }()
	h.kept.settle()
	for solve := range h.ended.Range {
		h.ended.Delete(solve)
		_ = h.kept.drop(func(k key, _ *entry) bool { return k.solve == solve }) // it was only read
	}
}

func (h *Host) sweep() {
	h.turn <- struct{}{}
	defer h.endTurn()
	_ = h.kept.drop(func(_ key, e *entry) bool { return time.Since(e.used) > idle }) // there is no one to tell
	h.sweeper = nil
	if len(h.kept) > 0 {
		h.sweeper = time.AfterFunc(idle/5, h.sweep)
	}
}

// Close waits for the message at hand, and frees what is kept.
func (h *Host) Close() error {
	h.turn <- struct{}{}
	defer func() { <-h.turn }()
	if h.sweeper != nil {
		h.sweeper.Stop()
		h.sweeper = nil
	}
	return h.kept.drop(func(key, *entry) bool { return true })
}

// A need is a Status that is no fault of the request's.
type need struct{ wire.Status }

func (n *need) Error() string { return string(n.Text) }

// unable leaves to another worker what this one cannot do.
func unable(cause error) error {
	return &need{wire.Status{Code: wire.Unable, Text: []byte(cause.Error())}}
}

func statusOf(err error) *wire.Status {
	if n, ok := errors.AsType[*need](err); ok {
		return &n.Status
	}
	const longest = 1 << 14
	text := []byte(err.Error())
	s := &wire.Status{Code: wire.Failed, Text: text[:min(len(text), longest)]}
	switch _, short := errors.AsType[memory.Shortage](err); {
	case short:
		s.Code = wire.Unable
	case errors.Is(err, hessian.ErrUnresolved):
		s.Code = wire.Unresolved
	case errors.Is(err, fault.ErrInput):
		s.Code = wire.BadInput
	}
	return s
}
