// Package paper reruns the experiments of Bartan and Pilanci, "Distributed Averaging
// Methods for Randomized Second Order Optimization", on the library's public API.
package paper

import (
	"context"

	"github.com/sketchopt/sketchopt"
)

// Experiments make the paper's figures, in its order.
var Experiments = []func(context.Context, Config) (*Figure, error){figure1, figure2, figure3, figure4, figure5}

// Config is what the user chooses.
type Config struct {
	// Shrink divides the sizes, as far as each figure keeps its meaning.
	Shrink int
	// Venue is where the workers of the Timed figures run, and nil means goroutines.
	Venue Venue
}

// divisor returns Shrink, or the most that a figure can bear.
func (c Config) divisor(most int) int { return min(c.Shrink, most) }

// toTolerance has the options of a run that ends at the tolerance, or after that many rounds.
func toTolerance(method sketchopt.Method, workers, rounds int) sketchopt.Options {
	return sketchopt.Options{Method: method, Workers: workers, MaxIter: rounds, Tol: tolerance}
}

// named is a setting with its name in a legend.
type named[T any] struct {
	name  string
	value T
}
