package solve

import (
	"context"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// A Problem is to minimise Σ wᵢ·loss(aᵢ·x + c, yᵢ) + (λ/2)‖x − centre‖² over the rows
// that the workers hold.
type Problem struct {
	// Gather is parallel.Gather on the workers' pool.
	Gather func(ctx context.Context, requests [][]byte, receive func(worker int, reply []byte) error) error
	// Lone, unless it is nil, is the only worker, and is in this process. It takes the place
	// of Gather, whose messages would cost a tiny fit more than its arithmetic does.
	Lone       func(context.Context, wire.Request) (wire.Reply, error)
	Workers    int
	Rows, Cols int
	// Names is nil, or has one for each column.
	Names fault.Names
	// Shard says that each worker holds only its Share of the rows.
	Shard bool
	// Starts, unless it is nil for even shares, has each worker's first row, and then Rows.
	Starts []int
	// Quorum, unless it is zero, is how many workers' sketches a round waits for.
	Quorum int
	// Streamed says that a pass costs much more than it would in memory, as does any sample but
	// a run of rows.
	Streamed bool
	// Threads caps the coordinator's own work.
	Threads int

	Lambda float64
	// Centre is nil for zero.
	Centre []float64
	// Intercept frees c, which is otherwise zero.
	Intercept bool
	// Quadratic says that the loss is the squared one.
	Quadratic bool
	// Kinked says that the loss's curvature may jump, as a caller's own can.
	Kinked bool
	// NoMinimumBelow, unless it is zero, is a value under which there is no minimum.
	NoMinimumBelow float64
	// AllowedDoubt is the relative error that rounding may leave in a least norm, if that is over 1e-7.
	AllowedDoubt float64
}

// Share returns the rows that are worker k's part of a pass.
func (p Problem) Share(k int) (first, end int) {
	if p.Starts != nil {
		return p.Starts[k], p.Starts[k+1]
	}
	return rowset.EvenStart(p.Rows, p.Workers, k), rowset.EvenStart(p.Rows, p.Workers, k+1)
}

// Held returns the rows that worker k holds, and sketches.
func (p Problem) Held(k int) (first, end int) {
	if p.Shard {
		return p.Share(k)
	}
	return 0, p.Rows
}

// Sketches is what the coordinator knows of the workers' sketches.
type Sketches struct {
	// Sizes has each worker's rows, and Moments what its directions have with no penalty.
	Sizes   []int
	Moments []averaging.Moments
	// Sigma, unless it is nil, is the rule by which the correction wants σ measured.
	Sigma *averaging.SigmaRule
	// Inexact says that the workers' solves can miss the weak directions of A.
	Inexact bool
	// Reduced lets a sketch's Gram matrix have reduced precision.
	Reduced bool
}

// Control is how an iteration starts, how long it runs, and who watches it.
type Control struct {
	// Start is nil for zero.
	Start *Solution
	// Tol is zero for all that rounding allows.
	Tol float64
	// Rounds is how many an earlier method has used of MaxRounds.
	Rounds, MaxRounds int
	// Shared, unless it is nil, keeps the factorisation for solves with other targets.
	Shared *Shared
	Seed   uint64
	// Progress, unless it is nil, gets each iterate. Its error ends the solve.
	Progress func(Solution) error
}
