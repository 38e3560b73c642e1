package process

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/child"
	"github.com/sketchopt/sketchopt/internal/dist/link"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
)

// Options describes a Pool.
type Options struct {
	// Children is the number of processes, and zero means 1. A solve has a worker for each,
	// unless its own options ask for more or fewer. More than the memory holds, or than 1024, are an error.
	Children int
	// Threads are divided among the children, and zero means GOMAXPROCS. If the children are
	// more, a solve has them take turns.
	Threads int
	// Timeout is the silence after which a child is taken to be frozen, and is killed. It does
	// not limit how long work may take. Zero means 5 s.
	Timeout time.Duration
	// Args are the children's arguments, after the program's name. They have the parent's
	// environment and working directory.
	Args []string
}

// A Pool is a fixed set of child processes. Any number of solves can use it, even at once.
type Pool struct {
	withTraits
	workers []*worker
}

type withTraits = remote.WithTraits

var _ averaging.Roster = (*Pool)(nil)

// Start starts the children, and returns when all have reached [Serve]. It does without any
// that are killed first, or that have not got there when 10 s pass with no news, and fails if one
// exits or none is left. The context does not bound the pool's life.
func Start(ctx context.Context, opt Options) (*Pool, error) {
	if opt.Children < 0 || opt.Threads < 0 {
		return nil, fault.Input("process: %d children and %d threads: neither may be negative", opt.Children, opt.Threads)
	}
	timeout, err := link.Timeout(opt.Timeout)
	if err != nil {
		return nil, fmt.Errorf("process: %w", err)
	}
	shared := newSharedMemory()
	children, err := child.Start(ctx, child.Plan{
		Role: child.Piped, Count: max(opt.Children, 1), Threads: opt.Threads, Args: opt.Args,
		Settings: shared, Entry: "process.Serve",
	})
	if err != nil {
		return nil, fmt.Errorf("process: %w", err)
	}
	p := &Pool{withTraits: remote.With(remote.Traits{Depot: shared.depot(), Slots: child.Slots(opt.Threads)})}
	for _, c := range children {
		p.workers = append(p.workers, newWorker(c, timeout))
	}
	return p, nil
}

// Call implements [averaging.Pool].
func (p *Pool) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	if worker < 0 || worker >= len(p.workers) {
		return nil, fmt.Errorf("process: no worker %d in a pool of %d", worker, len(p.workers))
	}
	return p.workers[worker].call(ctx, request)
}

// Workers returns the numbers of the children that are alive.
func (p *Pool) Workers() []int {
	var alive []int
	for k, w := range p.workers {
		if w.gone.Load() == nil {
			alive = append(alive, k)
		}
	}
	return alive
}

// Patience returns zero, since no worker ever joins.
func (*Pool) Patience() time.Duration { return 0 }

// Close fails the calls that are under way, and returns when every child is gone. It may be
// called again.
func (p *Pool) Close() error {
	var closing sync.WaitGroup
	for _, w := range p.workers {
		closing.Go(w.close)
	}
	closing.Wait()
	return nil
}

// A worker is a child and the link to it. Each has its own, as a frozen child blocks its pipe.
type worker struct {
	client  *link.Client
	gone    atomic.Pointer[error]
	reading sync.WaitGroup
}

func newWorker(process *child.Process, timeout time.Duration) *worker {
	w := new(worker)
	w.client = link.NewClient(link.NewStream(process.In), timeout, func(_ string, gone error) {
		if gone != nil && w.gone.CompareAndSwap(nil, &gone) {
			process.Abort()
		}
	})
	w.client.Receive("", link.Hello()) // it has said that it is ready
	w.reading.Go(func() {
		link.ReadStream(process.Out, w.client.Receive)
		w.client.DropAll(fmt.Errorf("its process ended (%s)", process.Kill()))
		w.client.Close()
	})
	return w
}

func (w *worker) call(ctx context.Context, request []byte) ([]byte, error) {
	reply, err := w.client.Call(ctx, "", request)
	if gone := w.gone.Load(); err != nil && gone != nil && ctx.Err() == nil {
		return nil, *gone
	}
	return reply, err
}

func (w *worker) close() {
	w.client.Close()
	w.reading.Wait()
}
