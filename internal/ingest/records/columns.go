package records

import "github.com/sketchopt/sketchopt/internal/base/memory"

// ValuesPerColumn is the memory, in float64 values, that a column takes in the leanest fit: its
// name, and its place in the solver's vectors and in the output. A sparse file can claim any
// width, so readers refuse one that could not be fitted.
const ValuesPerColumn = 64

// CheckColumns returns an error unless there is room to fit that many.
func CheckColumns(cols int) error {
	return memory.Check("that many columns", ValuesPerColumn*float64(cols))
}
