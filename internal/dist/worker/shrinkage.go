package worker

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// exact reports whether SᵀS = I on the worker's rows.
func (w *Worker) exact(r wire.Request) bool {
	bounded, ok := w.job.Sketch.(kernels.Bounded)
	return ok && r.SketchRows == bounded.MaxRows(r.End-r.First)
}

// embeds reports whether a kind of sketch mixes every row into several of its own.
func embeds(sketch kernels.Sketch) bool {
	const leastNonzeros = 4
	switch s := sketch.(type) {
	case sjlt.Sketch:
		return s.Nonzeros == 0 || s.Nonzeros >= leastNonzeros
	case kernels.Gaussian, kernels.Hadamard:
		return true
	}
	return false
}

// shrinkage returns the γ of a request's sketch at an effective dimension. A shard is a
// sample without replacement, and γ is the product of the two stages' values.
func (w *Worker) shrinkage(r wire.Request, dimension float64) float64 {
	if math.IsNaN(dimension) {
		return dimension
	}
	rows, gamma := r.End-r.First, 1.0
	if rows < r.Total {
		dimension = min(dimension, float64(rows))
		gamma = (1 - dimension/float64(rows)) / (1 - dimension/float64(r.Total))
	}
	if w.exact(r) {
		return gamma
	}

	// At the dimension d+1, γ is 1/θ₁ for d columns. Where θ₁ is not defined, γ runs
	// straight to 1 at no dimension, and to 0 at m.
	m := r.SketchRows
	last := m - sketching.MinRows(0) + 1
	at := func(k int) float64 {
		switch k {
		case 0:
			return 1
		case m:
			return 0
		}
		theta1, _ := kernels.Theta(w.job.Sketch, m, rows, k-1)
		return 1 / theta1
	}
	dimension = min(max(dimension, 0), float64(m))
	low, high := int(dimension), int(dimension)+1
	switch {
	case last < 2:
		low, high = 0, m
	case low < 2:
		low, high = 0, 2
	case high > last:
		low, high = last, m
	}
	share := (dimension - float64(low)) / float64(high-low)
	return gamma * ((1-share)*at(low) + share*at(high))
}
