package remote

import (
	"context"
	"io"

	"github.com/sketchopt/sketchopt/averaging"
)

// A Depot is storage that all of a pool's workers can read, by host.Config.Fetch. Rows held in
// memory go there once, and not to each worker.
type Depot interface {
	// Put stores the size bytes that write gives it. It is called from several goroutines at
	// once. An error ends the solve. remove gets the solve's context, and works even if that is done.
	Put(ctx context.Context, size int64, write func(io.Writer) error) (address string, remove func(context.Context), err error)
}

// Traits are what this module's pools tell a session.
type Traits struct {
	// Depot is nil if rows are to be sent.
	Depot Depot
	// Slots, unless it is zero, is how many members may work at once. Those that share too few
	// threads would exceed their cap, or spoil each other's caches.
	Slots int
}

// WithTraits gives some to the pool that embeds it, and adds nothing to its API.
type WithTraits struct{ kept Traits }

// With returns the WithTraits of some.
func With(t Traits) WithTraits { return WithTraits{t} }

func (w WithTraits) traits() Traits { return w.kept }

// TraitsOf returns those of a pool, which are zero if it has none.
func TraitsOf(pool averaging.Pool) Traits {
	if with, ok := pool.(interface{ traits() Traits }); ok {
		return with.traits()
	}
	return Traits{}
}
