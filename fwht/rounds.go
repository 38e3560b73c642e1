package fwht

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Stored vectors depend on every constant and every rounding in this file.

const (
	// minRoundsDim is the least dimension that transforms mix well.
	minRoundsDim = 32
	// Short blocks mix less in a round, so dimensions under longDim take more rounds.
	longDim, longRounds, shortRounds = 256, 3, 5
	// A fold has this many parts. Where there are three blocks, more parts share the
	// energy more evenly, but up to one less than that many elements are left out.
	longFold, shortFold = 8, 4
)

// rounds is a rotation made of Hadamard transforms, each after random signs. A round
// transforms blocks, whose length is the greatest power of two up to half the
// dimension. If they leave a remainder, one more block overlaps them from the end.
// Between rounds, a fold transforms across equal parts of the vector.
type rounds[T simd.Float] []step[T]

// A step multiplies some elements by factors, which are the signs and the
// normalisation, and then transforms them.
type step[T simd.Float] struct {
	k       *simd.Kernels[T]
	first   int
	factors []T
	// length is that of each transform. Only a fold's is longFold or less.
	length int
}

func newRounds[T simd.Float](dim int, seed uint64) (steps rounds[T]) {
	add := func(first, elements, length int) {
		signs := make([]float64, elements)
		rng.New(seed, rng.Rotation, len(steps)).Signs(signs, 0)
		factors := converted[T](signs, 1/math.Sqrt(float64(length)))
		steps = append(steps, step[T]{k: simd.For[T](), first: first, factors: factors, length: length})
	}
	block, count, fold := 1<<(bits.Len(uint(dim))-2), longRounds, longFold
	if dim < longDim {
		count, fold = shortRounds, shortFold
	}
	for round := range count {
		if round > 0 {
			add(0, dim/fold*fold, fold)
		}
		add(0, dim/block*block, block)
		if dim%block != 0 {
			add(dim-block, block, block)
		}
	}
	return steps
}

func (r rounds[T]) apply(dst, x []T, ahead [2][]T) {
	// The first step reads x, and leaves out less than a block.
	if covered := len(r[0].factors); &dst[0] != &x[0] {
		copy(dst[covered:], x[covered:])
	}
	for i := range r {
		s := &r[i]
		part := dst[s.first:][:len(s.factors)]
		if s.length <= longFold {
			s.k.ScaledButterflies(part, s.factors, s.length)
			continue
		}
		fetched := part
		if ahead[0] != nil {
			fetched = ahead[0]
		}
		s.k.ScaledHadamard(part, x[s.first:][:len(part)], s.factors, s.length, fetched)
		x, ahead = dst, [2][]T{ahead[1]}
	}
}

func (r rounds[T]) applyTransposed(x []T) {
	for _, s := range slices.Backward(r) {
		part := x[s.first:][:len(s.factors)]
		if s.length <= longFold {
			s.k.Butterflies(part, len(part)/s.length, len(part)/s.length, s.length)
		} else {
			s.k.Hadamard(part, s.length)
		}
		s.k.Multiply(part, part, s.factors)
	}
}
