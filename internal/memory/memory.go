// Package memory refuses work that cannot fit, because a Go program that runs out
// of memory dies with no chance to report it.
package memory

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// Check returns an error that names what, if that many float64 values are more than
// the machine has room for.
func Check(what string, values float64) error {
	if need, have := 8*values, min(installed(), math.MaxInt); need > have {
		return fault.Input("%s would need %.3g GB of memory, and this machine has at most %.3g GB", what, need/1e9, have/1e9)
	}
	return nil
}

// addressSpace is the limit where the system does not say how much memory it has.
const addressSpace = 1 << 47
