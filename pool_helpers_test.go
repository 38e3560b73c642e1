package sketchopt_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/linalg"
)

// ownPool is a pool as a user might write one, with ways to make it misbehave.
type ownPool struct {
	mu      sync.Mutex
	members []*ownMember
	// intercept, unless it is nil, stands between the solver and a worker.
	intercept func(ctx context.Context, worker int, request []byte, handle func() ([]byte, error)) ([]byte, error)
	patience  time.Duration
}

type ownMember struct {
	*sketchopt.Worker
	dead, frozen atomic.Bool
	calls, bytes atomic.Int64
}

const ownTimeout = 300 * time.Millisecond

// newOwnPool has a worker for each opener.
func newOwnPool(t *testing.T, openers ...linalg.Opener) *ownPool {
	p := &ownPool{}
	for _, opener := range openers {
		p.join(t, opener)
	}
	return p
}

func (p *ownPool) join(t *testing.T, opener linalg.Opener) {
	m := &ownMember{Worker: sketchopt.NewWorker(sketchopt.WorkerOptions{Opener: opener, Threads: 1})}
	t.Cleanup(func() {
		if err := m.Close(); err != nil {
			t.Error(err)
		}
	})
	p.mu.Lock()
	defer p.mu.Unlock()
	p.members = append(p.members, m)
}

func (p *ownPool) member(worker int) *ownMember {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.members[worker]
}

func (p *ownPool) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	m := p.member(worker)
	if m.frozen.Load() {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(ownTimeout):
			m.dead.Store(true)
		}
	}
	if m.dead.Load() {
		return nil, errors.New("it is gone")
	}
	m.calls.Add(1)
	m.bytes.Add(int64(len(request)))
	handle := func() ([]byte, error) { return m.Handle(ctx, request) }
	if p.intercept != nil {
		return p.intercept(ctx, worker, request, handle)
	}
	return handle()
}

func (p *ownPool) Workers() (alive []int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for k, m := range p.members {
		if !m.dead.Load() {
			alive = append(alive, k)
		}
	}
	return alive
}

func (p *ownPool) Patience() time.Duration { return p.patience }

func under(t *testing.T, roots ...string) linalg.Opener {
	t.Helper()
	opener, err := dataset.Under(roots, dataset.OpenerOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return opener
}
