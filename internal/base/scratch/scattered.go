package scratch

import (
	"math/bits"
	"runtime"
	"sync"
)

// Work space that is written all over, and is larger than the TLB covers, is up to twice as fast in huge
// pages. The Go heap does not ask for those, so it has regions of its own.
const hugePage, leastScattered, mostRegion = 2 << 20, 512 << 10, 64 << 20

// A region is unmapped when the garbage collector has taken it from its pool.
type region struct{ bytes []byte }

// regions is by the logarithm of their pages.
var regions [8]sync.Pool

// Scattered returns n zeros for work that jumps about in them. They last until release is called.
func Scattered(n int) (zeros []float64, release func()) {
	if n >= leastScattered/8 && n <= mostRegion/8 {
		class := bits.Len(uint((8*n - 1) / hugePage))
		if r := regionOf(class); r != nil {
			zeros = As[float64](r.bytes)[:n:n]
			clear(zeros)
			return zeros, func() { regions[class].Put(r) }
		}
	}
	zeros = Floats.Zeros(n)
	return zeros, func() { Floats.Put(zeros) }
}

// regionOf returns nil if the system has none to give. Pages that are not touched take no memory.
func regionOf(class int) *region {
	if r, ok := regions[class].Get().(*region); ok {
		return r
	}
	bytes, unmap := mapHuge(hugePage << class)
	if bytes == nil {
		return nil
	}
	r := &region{bytes}
	runtime.AddCleanup(r, func(unmap func()) { unmap() }, unmap)
	return r
}
