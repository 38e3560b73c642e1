package averaging

import (
	"context"
	"errors"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/parallel"
)

// A Pool carries requests to workers, numbered from zero, and their replies back.
// The bytes are private to this module. A request is self-contained, so it may be
// sent again, or to any worker that holds the same rows.
type Pool interface {
	// Call is called from several goroutines at once.
	Call(ctx context.Context, worker int, request []byte) ([]byte, error)
}

// A Handler is a worker: it answers a request.
type Handler func(ctx context.Context, request []byte) ([]byte, error)

// Goroutines returns a pool of workers in this process, of which at most limit run
// at a time; zero means GOMAXPROCS. A worker runs in the goroutine that calls it,
// so the pool needs no closing. A worker's panic comes back as an error.
func Goroutines(limit int, workers []Handler) Pool {
	return goroutines{workers: workers, running: make(chan struct{}, parallel.Threads(limit))}
}

type goroutines struct {
	workers []Handler
	running chan struct{}
}

func (g goroutines) Call(ctx context.Context, worker int, request []byte) (reply []byte, err error) {
	if worker < 0 || worker >= len(g.workers) {
		return nil, fmt.Errorf("averaging: no worker %d in a pool of %d", worker, len(g.workers))
	}
	select {
	case g.running <- struct{}{}:
		defer func() { <-g.running }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	err = parallel.Catch(func() (err error) {
		reply, err = g.workers[worker](ctx, request)
		return err
	})
	return reply, err
}

// Gather sends requests[k] to worker k, all at once, and returns the replies in the
// same order. The first failure cancels the other calls, and is returned when they
// have ended.
func Gather(ctx context.Context, pool Pool, requests [][]byte) ([][]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	replies := make([][]byte, len(requests))
	err := parallel.For(ctx, len(requests), len(requests), func(k int) (err error) {
		if replies[k], err = pool.Call(ctx, k, requests[k]); err != nil {
			cancel(failure{err})
		}
		return err
	})
	if first, ok := errors.AsType[failure](context.Cause(ctx)); ok {
		err = first.error
	}
	if err != nil {
		return nil, err
	}
	return replies, nil
}

// A failure tells a worker's error from the cancellations that it sets off.
type failure struct{ error }
