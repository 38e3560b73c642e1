package spool

import (
	"sync/atomic"

	"github.com/sketchopt/sketchopt/internal/base/memory"
)

// A Budget is the heap that some arrays may share, and an account of what they hold beyond it. A
// nil one has no limit but the machine's.
type Budget struct {
	bytes int64
	// These count bytes: on the heap, in files that a memory file system has, and in other files.
	heap, inMemory, onDisk atomic.Int64
	files                  atomic.Int64
}

const (
	// share is how much of the memory rows may take. The rest is to work on them.
	share = 0.5
	// full is how much of that, or of a disk, leaves just enough for the rows that come next.
	full = 0.8
)

// NewBudget returns a budget of that many bytes, or less if the memory is short.
func NewBudget(bytes int64) *Budget {
	return &Budget{bytes: min(bytes, int64(full*share*memory.Room()))}
}

// allows reports whether the heap may grow by that many bytes.
func (b *Budget) allows(bytes float64) bool {
	return b == nil || float64(b.heap.Load())+bytes <= float64(b.bytes)
}

// checkMemory returns an error unless the arrays can take that many more bytes of memory.
func (b *Budget) checkMemory(bytes float64) error {
	if b == nil {
		return memory.Check("its rows", bytes/8)
	}
	return memory.Check("the rows, and the work on them,", (b.resident()+bytes)/share/8)
}

func (b *Budget) resident() float64 { return float64(b.heap.Load() + b.inMemory.Load()) }

// Crowded reports whether the arrays are close to all that they may have, so that any which can
// be made again should make way for the next.
func (b *Budget) Crowded() bool {
	// A process can have about 65,000 mappings, and the runtime needs some.
	const mostFiles = 30_000
	if b == nil {
		return false
	}
	onDisk := float64(b.onDisk.Load())
	return b.resident() > full*share*memory.Room() || b.files.Load() > mostFiles ||
		onDisk > 0 && onDisk > full*(onDisk+inspect(tempFolder().path).free)
}
