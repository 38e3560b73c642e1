// Package solve holds the solvers, as the coordinator runs them. They reach the data
// only through a pool of workers, and know no transport.
package solve

import (
	"github.com/sketchopt/sketchopt/averaging"
)

// A Problem is to minimise Σ loss(aᵢ·x + c, yᵢ) + (λ/2)‖x‖² over the rows that the
// workers hold.
type Problem struct {
	Pool       averaging.Pool
	Workers    int
	Rows, Cols int
	Lambda     float64
	// Intercept frees c, which is otherwise zero.
	Intercept bool
}

// Control is how long an iteration runs, and who watches it.
type Control struct {
	Tol       float64
	MaxRounds int
	Seed      uint64
	// Progress, unless it is nil, gets each iterate. Its error ends the solve.
	Progress func(Solution) error
}
