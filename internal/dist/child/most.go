package child

import (
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
)

// Most returns how many children there is room for, which is at least one.
func Most() int {
	const (
		// bytesEach is for a child's own memory before it has any rows, and for its parent's thread.
		bytesEach = 16 << 20
		// ceiling keeps clear of the usual limits on threads and open files, of which each takes several.
		ceiling = 1024
	)
	return int(max(1, min(memory.Room()/bytesEach, ceiling)))
}

func checkCount(count int) error {
	if most := Most(); count > most {
		return fault.Input("%d worker processes are too many: there is room here for %d, and each can do several workers' requests", count, most)
	}
	return nil
}
