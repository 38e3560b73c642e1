package lasso

import (
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/objective"
)

const (
	// No |aᵢ·x| comes near the greatest bound, and the least is lost in its rounding.
	leastBound, greatestBound = 1e-30, 4
	// A centred column this short, against its uncentred norm, is taken as constant. One that
	// is so keeps no more than the rounding of its centring.
	constant, centring = 1e-13, 3e-16
)

// penalise returns λ in the units of each column. It zeroes
// the norms of those that are taken as constant, and fails if one of those might have a coefficient.
func penalise(penalty objective.Penalty, rows *design.Design, norms []float64) (bounds []float64, err error) {
	var lost []int
	bounds, lambda, unit := make([]float64, len(norms)), penalty.(objective.Lasso).Lambda, rows.Scale[rows.Cols]
	for j, norm := range norms {
		bounds[j] = min(max(lambda*rows.Scale[j]*unit, leastBound), greatestBound)
		if norm >= constant {
			continue
		}
		if norm > centring && norm > bounds[j] {
			lost = append(lost, j)
		}
		norms[j] = 0
	}
	if lost != nil {
		return nil, fault.Input("the values of %s vary by under %g of their size, which is too little to fit: subtract their mean, or leave them out", rows.Names.Columns(lost...), constant)
	}
	return bounds, nil
}
