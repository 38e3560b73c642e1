package mattest

import (
	"bytes"
	"testing"
	"unsafe"
)

// A Placement is a way to lay out an operand so that a stray access shows.
type Placement string

// The placements. A frame is NaN, which spoils a result that reads it, and which
// must be whole when the test ends. A guard is a page that cannot be touched at
// all, where the system has such pages. The operand's other side is then a frame.
const (
	InFrame     Placement = "framed"
	BeforeGuard Placement = "before-guard"
	AfterGuard  Placement = "after-guard"
)

// Placements lists them all.
var Placements = []Placement{InFrame, BeforeGuard, AfterGuard}

// Place returns a copy of x that lasts until the test ends.
func Place[T float32 | float64 | uint32](t testing.TB, p Placement, x []T) []T {
	size := int(unsafe.Sizeof(x[0]))
	n, margin := len(x)*size, 17*size // an odd margin leaves the copy unaligned
	var all []byte
	start := margin
	switch p {
	case InFrame:
		all = make([]byte, (n+2*margin+7)&^7)
	case BeforeGuard:
		all = guarded(t, n+margin)
		all = all[len(all)-n-margin:]
	case AfterGuard:
		all, start = guarded(t, n+margin)[:n+margin], 0
	}
	const nan = 0xff // in every byte of either type
	before, after := all[:start], all[start+n:]
	copy(before, bytes.Repeat([]byte{nan}, len(before)))
	copy(after, bytes.Repeat([]byte{nan}, len(after)))
	t.Cleanup(func() {
		if bytes.Count(before, []byte{nan})+bytes.Count(after, []byte{nan}) != len(all)-n {
			t.Errorf("wrote outside an operand of %d elements", len(x))
		}
	})
	if n == 0 {
		return nil
	}
	inside := unsafe.Slice((*T)(unsafe.Pointer(&all[start])), len(x))
	copy(inside, x)
	return inside
}
