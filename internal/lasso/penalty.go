package lasso

import "fmt"

const (
	// No |aᵢ·x| comes near the greatest bound, and the least is lost in its rounding.
	leastBound, greatestBound = 1e-30, 4
	// A centred column this short, against its uncentred norm, is taken as constant. One that
	// is so keeps no more than the rounding of its centring.
	constant, centring = 1e-13, 3e-16
)

// penalise returns λ in the units of each column, given their scales and then the target's.
// It zeroes the norms of those that are taken as constant.
func penalise(lambda float64, scale func(j int) float64, norms []float64) (bounds []float64, warnings []string) {
	bounds, unit := make([]float64, len(norms)), scale(len(norms))
	for j, norm := range norms {
		if bounds[j] = min(max(lambda*scale(j)*unit, leastBound), greatestBound); norm >= constant {
			continue
		}
		if norm > centring && norm > bounds[j] {
			warnings = append(warnings, fmt.Sprintf("column %d of A (counting from 0) varies by under %g of its size, and is taken as constant: subtract its mean", j, constant))
		}
		norms[j] = 0
	}
	return bounds, warnings
}
