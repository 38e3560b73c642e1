// Package memory refuses work that cannot fit, because a Go program that runs out
// of memory dies with no chance to report it.
package memory

import (
	"runtime/debug"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// Room returns the bytes that work may take in this process.
func Room() float64 { return tightest().bytes }

// Holds reports whether there is room for that many float64 values.
func Holds(values float64) bool {
	// Workers ask at every request, and to look at the address space takes a system call.
	const slight = 16 << 20
	if bytes := 8 * values; bytes <= slight {
		return bytes <= known().bytes
	}
	return 8*values <= Room()
}

// Check returns an error that names what, unless there is room for that many values.
func Check(what string, values float64) error {
	if Holds(values) {
		return nil
	}
	l := tightest()
	return Shortage{fault.Input("%s would need %.3g GB of memory, and %s at most %.3g GB", what, 8*values/1e9, l.source, l.bytes/1e9)}
}

// A Shortage is an error from Check. A larger machine might do the work.
type Shortage struct{ error }

func (s Shortage) Unwrap() error { return s.error }

// LimitGarbage has the collector keep the heap within the room, which it would otherwise let grow
// to twice what is in use. That affects the whole process, so it is for a main function.
func LimitGarbage() {
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), int64(Room())))
}
