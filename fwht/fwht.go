package fwht

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Transform replaces x by H·x, where H[i][j] is −1 to the number of bits that i and
// j share. That is the unnormalised transform in natural order: applying it twice
// multiplies x by its length.
//
// The length must be a power of two, or zero. It starts no goroutine.
func Transform[T float32 | float64](x []T) {
	if n := len(x); n&(n-1) != 0 {
		panic(fmt.Sprintf("fwht.Transform: x has length %d, which is not a power of two", n))
	}
	if len(x) > 1 {
		simd.For[T]().Hadamard(x, len(x))
	}
}

// Options are the settings of [TransformWith].
type Options struct {
	// Length makes x a batch: vectors of this length, one after another. Zero means
	// that x is one vector.
	Length int
	// Normalize divides by the square root of the length. The transform then keeps
	// norms, and is its own inverse.
	Normalize bool
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS. Short work
	// starts none.
	Threads int
}

// taskElements repay a goroutine, and stay in L2.
const taskElements = 1 << 15

// TransformWith is [Transform] with options.
func TransformWith[T float32 | float64](x []T, o Options) {
	n := o.length(len(x))
	if len(x) <= taskElements {
		transformRuns(x, n, o.factor(n))
		return
	}
	// Tasks first transform runs of their own, and then share each pass across the runs.
	threads, span := min(parallel.Threads(o.Threads), len(x)/(2*taskElements)), n
	for span > taskElements && len(x)/span < 4*threads {
		span /= simd.MaxRadix
	}
	size := max(span, taskElements)
	run(threads, parallel.Chunks(len(x), size), func(task int) {
		transformRuns(x[task*size:min((task+1)*size, len(x))], span, o.factor(n))
	})
	for ; span < n; span *= simd.MaxRadix {
		count := min(span, taskElements)
		run(threads, len(x)/simd.MaxRadix/count, func(task int) {
			group, first := task*count/span, task*count%span
			simd.For[T]().Butterflies(x[group*simd.MaxRadix*span+first:], span, count, simd.MaxRadix)
		})
	}
}

// length checks the options for that many elements, and returns a vector's length.
func (o Options) length(elements int) int {
	n := cmp.Or(o.Length, elements, 1)
	switch {
	case o.Threads < 0:
		panic(fmt.Sprintf("fwht.TransformWith: Threads is %d; it must not be negative", o.Threads))
	case n < 0 || n&(n-1) != 0:
		panic(fmt.Sprintf("fwht.TransformWith: a vector has length %d, which is not a power of two", n))
	case elements%n != 0:
		panic(fmt.Sprintf("fwht.TransformWith: x has length %d, which is not a multiple of Length %d", elements, n))
	}
	return n
}

func (o Options) factor(n int) float64 {
	if o.Normalize {
		return 1 / math.Sqrt(float64(n))
	}
	return 1
}

// transformRuns scales first, so that no sum overflows where the result would not.
func transformRuns[T simd.Float](x []T, n int, factor float64) {
	k := simd.For[T]()
	if factor != 1 {
		k.Scale(x, T(factor))
	}
	k.Hadamard(x, n)
}

func run(threads, tasks int, task func(int)) {
	err := parallel.For(context.Background(), max(threads, 1), tasks, func(i int) error {
		task(i)
		return nil
	})
	if err != nil {
		panic(err)
	}
}
