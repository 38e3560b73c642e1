// Package memory refuses work that cannot fit, because a Go program that runs out
// of memory dies with no chance to report it.
package memory

import (
	"math"
	"sync"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// Holds reports whether the machine has room for that many float64 values.
func Holds(values float64) bool { return 8*values <= room() }

// Check returns an error that names what, unless the machine holds that many values.
func Check(what string, values float64) error {
	if Holds(values) {
		return nil
	}
	return Shortage{fault.Input("%s would need %.3g GB of memory, and this machine has at most %.3g GB", what, 8*values/1e9, room()/1e9)}
}

// A Shortage is an error from Check. A larger machine might do the work.
type Shortage struct{ error }

func (s Shortage) Unwrap() error { return s.error }

var room = sync.OnceValue(func() float64 { return min(installed(), math.MaxInt) })

// addressSpace is the limit where the system does not say how much memory it has.
const addressSpace = 1 << 47
