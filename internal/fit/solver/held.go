package solver

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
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
	// origin has one element for each margin. If there are several, it takes the place of the offsets.
	origin []float64
}

// hold takes some of a design's rows, with the target as its frame has that.
func hold(d *design.Design, b linalg.RowBlock, rows []int) heldRows {
	pick := func(x []float64, usual float64) []float64 {
		if x == nil {
			return slices.Repeat([]float64{usual}, len(rows))
		}
		return design.Pick(x, rows)
	}
	h := heldRows{d.Family.Loss(), pick(b.Targets, 0), pick(b.Weights, 1), pick(b.Offsets, 0), d.Origin}
	if d.Quadratic {
		simd.F64.Rescale(h.targets, h.targets, d.Shift[d.Cols], d.Scale[d.Cols])
	} else {
		floats.AddConst(d.Shift[d.Cols], h.offsets)
	}
	return h
}

// evaluate returns the loss of the rows from first on, whose margins are a stride apart. It overwrites those with
// the weighted slopes, and sets the weighted curvatures, or probabilities if a row has several margins.
func (h *heldRows) evaluate(first int, margins, curvatures []float64, stride int) (loss float64) {
	const most = 256
	k := len(h.origin)
	space, totals := scratch.Floats.Get(most*(3*k+2)+simd.WeighSpare), make([]float64, simd.Totals)
	defer scratch.Floats.Put(space)
	for ; len(margins) > 0; first += most {
		n := min(most, len(margins)/stride)
		values, targets, own := space[:n], space[most:][:n], space[2*most:]
		copy(targets, h.targets[first:])
		shifted, slopes, means := own[:n*k], own[most*k:][:n*k], own[2*most*k:][:n*k]
		if k == 1 {
			h.loss.Eval(values, slopes, curvatures[:n], floats.AddTo(shifted, margins[:n], h.offsets[first:][:n]), targets)
			simd.F64.Weigh(totals, margins[:n], curvatures[:n], values, slopes, h.weights[first:][:n], 0, own[2*most:])
		} else {
			for i := range n {
				floats.AddTo(shifted[i*k:][:k], margins[i*stride:][:k], h.origin)
			}
			h.loss.Eval(values, slopes, means, shifted, targets)
			for i, weight := range h.weights[first:][:n] {
				floats.ScaleTo(margins[i*stride:][:k], weight, slopes[i*k:][:k])
				floats.ScaleTo(curvatures[i*stride:][:k], weight, means[i*k:][:k])
				loss += weight * values[i]
			}
		}
		margins, curvatures = margins[n*stride:], curvatures[n*stride:]
	}
	return loss + totals[simd.TotalLoss]
}
