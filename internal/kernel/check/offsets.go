package check

import "github.com/sketchopt/sketchopt/internal/base/fault"

// Offsets returns an error for one that is not finite. The first is that row's.
func Offsets(offsets []float64, first int) error {
	if i := FirstNonFinite(offsets); i >= 0 {
		return fault.Input("the offset of row %d (counting from 0) is %v", first+i, offsets[i])
	}
	return nil
}
