// Package scratch lends out work space, because touching new memory costs far
// more than reading it.
package scratch

import (
	"context"
	"math/bits"
	"strings"
	"sync"
	"unsafe"
)

// The pools of the module.
var (
	Floats  Pool[float64]
	Singles Pool[float32]
	Words   Pool[uint32]
	Bytes   Pool[byte]
)

// For returns the pool of a floating-point type.
func For[T float32 | float64]() *Pool[T] {
	if p, ok := any(&Singles).(*Pool[T]); ok {
		return p
	}
	return any(&Floats).(*Pool[T])
}

// A Pool keeps slices by size class until the garbage collector wants them.
type Pool[T any] struct {
	classes [classesPerOctave * (bits.UintSize + 1)]sync.Pool
}

const classesPerOctave = 4

// classOf rounds n up to a capacity that the allocator aligns to a cache line: a
// power of two, or whole pages.
func classOf(n int) (class, capacity int) {
	const fewest, mostRoundedToPower = 16, 1 << 13
	octave := bits.Len(uint(max(n, fewest) - 1))
	step := 1 << octave
	if n > mostRoundedToPower {
		step /= 2 * classesPerOctave
	}
	spare := (1<<octave - max(n, fewest)) / step
	return classesPerOctave*octave + spare, 1<<octave - spare*step
}

// Get returns n elements of any value.
func (p *Pool[T]) Get(n int) []T {
	class, capacity := classOf(n)
	for kept := p.classes[class].Get(); kept != nil; kept = p.classes[class].Get() {
		if first, ok := kept.(*T); ok {
			return unsafe.Slice(first, capacity)[:n]
		}
	}
	if capacity >= huge {
		switch any(p).(type) {
		case *Pool[float64], *Pool[float32], *Pool[int16], *Pool[byte]:
			return uncleared[T](capacity)[:n]
		}
	}
	return make([]T, n, capacity)
}

// uncleared allocates numbers as a strings.Builder does. make would clear them, which nothing can cancel.
func uncleared[T any](n int) []T {
	var space strings.Builder
	space.Grow(n * int(unsafe.Sizeof(*new(T))))
	space.WriteByte(0)
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.StringData(space.String()))), n)
}

// Zeros returns n zeros.
func (p *Pool[T]) Zeros(n int) []T {
	s := p.Get(n)
	clear(s)
	return s
}

// Touching so many new elements can take milliseconds, and a large matrix seconds.
const noticeable, huge = 1 << 17, 1 << 21

// ZerosUntil is Zeros for so many that it could keep a cancelled call waiting.
func (p *Pool[T]) ZerosUntil(ctx context.Context, n int) ([]T, error) {
	s := p.Get(n)
	return s, InRuns(ctx, n, func(first, end int) { clear(s[first:end]) })
}

// CloneUntil is the same for a copy.
func (p *Pool[T]) CloneUntil(ctx context.Context, x []T) ([]T, error) {
	s := p.Get(len(x))
	return s, CopyUntil(ctx, s, x)
}

// CopyUntil copies src to dst, which has room for it, until ctx is done.
func CopyUntil[T any](ctx context.Context, dst, src []T) error {
	return InRuns(ctx, len(src), func(first, end int) { copy(dst[first:end], src[first:]) })
}

// InRuns has visit take n elements a run at a time, until ctx is done.
func InRuns(ctx context.Context, n int, visit func(first, end int)) error {
	for first := 0; first < n; first += noticeable {
		if first > 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		visit(first, min(first+noticeable, n))
	}
	return nil
}

// Put takes back a slice from Get or Zeros.
func (p *Pool[T]) Put(s []T) {
	// The class tells the capacity, and keeping a mere pointer allocates nothing.
	if class, capacity := classOf(cap(s)); capacity == cap(s) {
		if capacity >= huge { // a sync.Pool hides the first thing that it is given from the other threads
			p.classes[class].Put(&struct{}{})
		}
		p.classes[class].Put(unsafe.SliceData(s))
	}
}

// As returns the memory of x as elements of T, for which it must be aligned. Neither type may hold a pointer.
func As[T, S any](x []S) []T {
	bytes := uintptr(len(x)) * unsafe.Sizeof(x[0])
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(x))), bytes/unsafe.Sizeof(*new(T)))
}
