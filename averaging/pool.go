package averaging

import (
	"context"
	"fmt"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// A Pool carries requests to workers, numbered from zero, and their replies back.
// The bytes are private to this module. A request is self-contained, so it may be
// sent again, or to any worker that holds the same rows.
type Pool interface {
	// Call is called from several goroutines at once, even for one worker. It returns as soon
	// as ctx is done, and the caller may then overwrite both the request and the reply.
	//
	// It must not wait for ever on a worker that is dead or frozen. After an error a solver
	// tries again, with another worker if it can, unless the error matches sketchopt.ErrInput.
	Call(ctx context.Context, worker int, request []byte) ([]byte, error)
}

// A Roster is a Pool whose workers come and go. Any other is taken to have as many as a
// solver asks for, all alike.
type Roster interface {
	Pool
	// Workers returns, at once and in rising order, the numbers of those that are there now.
	// A number never passes to another worker.
	Workers() []int
	// Patience is how long a solver waits for a worker to come, when none can do its work.
	Patience() time.Duration
}

// A Handler is a worker: it answers a request, as the Handle method of a sketchopt.Worker does.
type Handler func(ctx context.Context, request []byte) ([]byte, error)

// Goroutines returns a pool of workers in this process, of which at most limit run
// at a time; zero means GOMAXPROCS. A worker runs in the goroutine that calls it,
// so the pool needs no closing. A worker's panic comes back as an error.
//
// A solver that is given no pool makes its own, which shares the rows and is faster.
func Goroutines(limit int, workers []Handler) Roster {
	return goroutines{workers: workers, running: make(chan struct{}, parallel.Threads(limit))}
}

type goroutines struct {
	workers []Handler
	running chan struct{}
}

func (g goroutines) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	if worker < 0 || worker >= len(g.workers) {
		return nil, fmt.Errorf("averaging: no worker %d in a pool of %d", worker, len(g.workers))
	}
	select {
	case g.running <- struct{}{}:
		defer func() { <-g.running }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	return parallel.Try(func() ([]byte, error) { return g.workers[worker](ctx, request) })
}

func (g goroutines) Workers() []int { return parallel.Indices(len(g.workers)) }

func (goroutines) Patience() time.Duration { return 0 }
