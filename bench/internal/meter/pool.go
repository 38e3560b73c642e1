// Package meter measures a solve from outside: its messages, its passes and its heap.
package meter

import (
	"context"
	"io"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// A Tally sums the calls that a pool's workers have answered.
type Tally struct {
	// Replies counts the results of work, and Repliers the workers that gave any.
	Replies, Repliers int
	// Sent and Received are the bytes of all messages, without the pool's own framing.
	Sent, Received int64
	LargestReply   int
	// Busy adds up the times of the calls.
	Busy time.Duration
	// Loading is the time up to the receipt of the last rows that were sent, if any were.
	Loading time.Duration
}

// A Pool keeps a Tally of the calls that pass through it.
type Pool struct {
	averaging.Roster
	remote.WithTraits
	began time.Time

	mu      sync.Mutex
	tally   Tally
	replied map[int]bool
}

// NewPool starts counting, and starts the clock of Tally.Loading.
func NewPool(r averaging.Roster) *Pool {
	p, traits := &Pool{Roster: r, began: time.Now(), replied: map[int]bool{}}, remote.TraitsOf(r)
	if traits.Depot != nil {
		traits.Depot = depot{traits.Depot, p}
	}
	p.WithTraits = remote.With(traits)
	return p
}

// A depot counts the rows that are put in it as sent.
type depot struct {
	remote.Depot
	pool *Pool
}

func (d depot) Put(ctx context.Context, size int64, write func(io.Writer) error) (string, func(context.Context), error) {
	address, remove, err := d.Depot.Put(ctx, size, write)
	d.pool.mu.Lock()
	defer d.pool.mu.Unlock()
	d.pool.tally.Sent += size
	d.pool.tally.Loading = time.Since(d.pool.began)
	return address, remove, err
}

// Call implements averaging.Pool.
func (p *Pool) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	began := time.Now()
	reply, err := p.Roster.Call(ctx, worker, request)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	t := &p.tally
	t.Busy += time.Since(began)
	t.Sent += int64(len(request))
	t.Received += int64(len(reply))
	if is(request, wire.KindPiece) {
		t.Loading = time.Since(p.began)
	}
	if is(reply, wire.KindReply) {
		p.replied[worker] = true
		t.Replies, t.Repliers, t.LargestReply = t.Replies+1, len(p.replied), max(t.LargestReply, len(reply))
	}
	return reply, nil
}

// Tally returns the sums so far.
func (p *Pool) Tally() Tally {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.tally
}

func is(message []byte, want wire.Kind) bool {
	kind, err := wire.KindOf(message)
	return err == nil && kind == want
}
