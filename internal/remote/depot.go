package remote

import (
	"context"
	"io"
)

// A Depot is storage that all of a pool's workers can read, by host.Config.Fetch. Rows held in
// memory go there once, and not to each worker.
type Depot interface {
	// Put stores the size bytes that write gives it. It is called from several goroutines at
	// once. An error ends the solve. remove gets the solve's context, and works even if that is done.
	Put(ctx context.Context, size int64, write func(io.Writer) error) (address string, remove func(context.Context), err error)
}

// WithDepot gives a Depot to the pool that embeds it, and adds nothing to its API.
type WithDepot struct{ kept Depot }

// Using returns the WithDepot of a depot.
func Using(d Depot) WithDepot { return WithDepot{d} }

func (w WithDepot) depot() Depot { return w.kept }
