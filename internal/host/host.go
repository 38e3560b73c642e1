// Package host serves workers to solvers in other processes. It knows no transport.
package host

import (
	"context"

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
