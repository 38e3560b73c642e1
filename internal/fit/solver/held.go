package solver

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/linalg"
)

// heldRows are all but the features of some rows that the coordinator holds.
type heldRows struct {
	loss objective.Loss
	// offsets have the frame's shift of the margins too.
	targets, weights, offsets []float64
	space                     []float64
}

// liveRows lists those that have weight.
func liveRows(b linalg.RowBlock) []int {
	live := make([]int, 0, len(b.Targets))
	for i := range b.Targets {
		if b.Weights == nil || b.Weights[i] > 0 {
			live = append(live, i)
		}
	}
	return live
}

// hold takes some of a design's rows, with the target as its frame has that.
func hold(d *design.Design, b linalg.RowBlock, rows []int) heldRows {
	pick := func(x []float64, usual float64) []float64 {
		if x == nil {
			return slices.Repeat([]float64{usual}, len(rows))
		}
		return design.Pick(x, rows)
	}
	h := heldRows{d.Family.Loss(), pick(b.Targets, 0), pick(b.Weights, 1), pick(b.Offsets, 0), make([]float64, 4*len(rows)+simd.WeighSpare)}
	if d.Quadratic {
		simd.F64.Rescale(h.targets, h.targets, d.Shift[d.Cols], d.Scale[d.Cols])
	} else {
		floats.AddConst(d.Shift[d.Cols], h.offsets)
	}
	return h
}

// evaluate returns the loss at some margins, which it overwrites with the weighted slopes. It sets the weighted curvatures.
func (h *heldRows) evaluate(margins, curvatures []float64) float64 {
	n := len(margins)
	values, slopes, shifted, targets := h.space[:n], h.space[n:2*n], h.space[2*n:3*n], h.space[3*n:4*n]
	copy(targets, h.targets)
	h.loss.Eval(values, slopes, curvatures, floats.AddTo(shifted, margins, h.offsets), targets)
	totals := make([]float64, simd.Totals)
	simd.F64.Weigh(totals, margins, curvatures, values, slopes, h.weights, 0, h.space[4*n:])
	return totals[simd.TotalLoss]
}
