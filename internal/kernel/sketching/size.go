package sketching

import "github.com/sketchopt/sketchopt/internal/base/fault"

// Values returns about how many float64 it takes to make a sketch: the result, and strips of it
// for the threads.
func Values(size, cols int) float64 {
	const strips = 64
	return float64(size) * (float64(cols) + strips)
}

// CheckSize refuses a costly sketch of more rows than it stands for, which can only be a slip.
// A cheap one is harmless, and is what small problems get by default.
func CheckSize(size, rows, cols int) error {
	const costly = 1e9
	bytes := 8 * Values(size, cols)
	if size <= rows || bytes < costly {
		return nil
	}
	return fault.Input("a sketch of %d rows would need %.3g GB of memory, and the data has only %d rows: ask for no more than that", size, bytes/1e9, rows)
}
