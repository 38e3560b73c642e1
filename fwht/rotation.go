package fwht

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A Rotation is a random orthogonal matrix Q, which it applies in O(n log n) time
// with no padding. Like a dense random rotation, it turns any one vector into one
// whose coordinates look independent and normal.
//
// The dimension and the seed decide Q, so they are all that needs storing. Its
// results have the same bits on every CPU, in every build and in every release. The
// float32 and float64 rotations of a seed agree to rounding.
//
// Its methods are safe for concurrent use. Those for one vector do not allocate, except that Reduce
// takes one vector from a pool, which the garbage collector may empty.
type Rotation[T float32 | float64] struct {
	dim int
	// apply sets dst = Q·x, and may fetch what is ahead into cache. applyTransposed multiplies x by Qᵀ.
	apply           func(dst, x []T, ahead [2][]T)
	applyTransposed func(x []T)
}

// NewRotation returns the rotation of that dimension, which must be positive.
// Zero is a seed like any other.
func NewRotation[T float32 | float64](dim int, seed uint64) *Rotation[T] {
	switch {
	case dim <= 0:
		panic(fmt.Sprintf("fwht.NewRotation: dim is %d; it must be positive", dim))
	case dim < minRoundsDim:
		q := newReflections[T](dim, seed)
		return &Rotation[T]{dim, q.apply, q.applyTransposed}
	}
	q := newRounds[T](dim, seed)
	return &Rotation[T]{dim, q.apply, q.applyTransposed}
}

// Dim returns the dimension.
func (r *Rotation[T]) Dim() int { return r.dim }

// Apply sets dst = Q·x. The two may be the same slice, but not otherwise overlap.
func (r *Rotation[T]) Apply(dst, x []T) {
	r.check("Apply", dst, x, r.dim)
	r.apply(dst, x, [2][]T{})
}

// Inverse sets dst = Qᵀ·x, which undoes Apply to rounding. The two may be the same
// slice, but not otherwise overlap.
func (r *Rotation[T]) Inverse(dst, x []T) {
	r.check("Inverse", dst, x, r.dim)
	copy(dst, x)
	r.applyTransposed(dst)
}

// Reduce projects x to k = len(dst) dimensions, from 1 to Dim. It sets dst to the
// first k coordinates of Q·x, times √(Dim/k). That keeps squared norms, with a relative
// standard deviation of √(2/k − 2/Dim) and a bias under 0.7% (0.05% for a Dim of 768
// or 1536). dst may be the start of x.
func (r *Rotation[T]) Reduce(dst, x []T) {
	r.check("Reduce", dst, x, 1)
	pool := scratch.For[T]()
	whole := pool.Get(r.dim)
	r.reduce(dst, x, whole, nil)
	pool.Put(whole)
}

func (r *Rotation[T]) reduce(dst, x, whole, next []T) {
	r.apply(whole, x, [2][]T{next})
	copy(dst, whole)
	simd.For[T]().Scale(dst, T(math.Sqrt(float64(r.dim)/float64(len(dst)))))
}

const notMade, overlapping = "the rotation is not from NewRotation", "dst overlaps x"

func (r *Rotation[T]) check(method string, dst, x []T, fewest int) {
	var problem string
	switch {
	case r.dim == 0:
		problem = notMade
	case len(x) != r.dim:
		problem = fmt.Sprintf("x has length %d, want %d", len(x), r.dim)
	case len(dst) != r.dim && fewest == r.dim:
		problem = fmt.Sprintf("dst has length %d, want %d", len(dst), r.dim)
	case len(dst) < fewest || len(dst) > r.dim:
		problem = fmt.Sprintf("dst has length %d, want %d to %d", len(dst), fewest, r.dim)
	case startsInside(dst, x) || startsInside(x, dst):
		problem = overlapping
	default:
		return
	}
	panic("fwht.Rotation." + method + ": " + problem)
}

// startsInside reports whether a starts at an element of b other than the first.
func startsInside[T simd.Float](a, b []T) bool {
	start := uintptr(unsafe.Pointer(&a[0]))
	return uintptr(unsafe.Pointer(&b[0])) < start && start <= uintptr(unsafe.Pointer(&b[len(b)-1]))
}
