// Package rng gives random numbers that are a function of seed, stream and
// position alone, so that any thread or machine can draw any part of a sketch.
package rng

import (
	"math/bits"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A Use keeps apart the streams that different parts of the module draw from one
// seed. Stored seeds depend on these values: add to the end only.
type Use uint64

// The uses.
const (
	Seeds Use = iota
	SJLT
	HadamardSigns
	HadamardRows
	Gaussian
	Uniform
	Probes
	Rotation
	Fold
	Dealing
)

// A Stream is an endless sequence of 32-bit words from Philox4x32-10.
type Stream struct{ key, id uint64 }

// New returns a stream. The index is below 2⁵⁶.
func New(seed uint64, use Use, index int) Stream {
	return Stream{key: seed, id: uint64(use)<<56 | uint64(index)}
}

// Derive returns the seed numbered (i, j) among those that stem from seed.
func Derive(seed uint64, i, j int) uint64 { return New(seed, Seeds, i).Uint64(j) }

// Uint64 returns the first two words of block i.
func (s Stream) Uint64(i int) uint64 {
	block := simd.PhiloxBlock(s.key, s.id, uint64(i))
	return uint64(block[0]) | uint64(block[1])<<32
}

// Words fills dst with the words from that position on.
func (s Stream) Words(dst []uint32, position uint64) {
	for len(dst) > 0 {
		n := len(dst) &^ 3
		if position%4 == 0 && n > 0 {
			simd.F64.Philox(dst[:n], s.key, s.id, position/4)
		} else {
			block := simd.PhiloxBlock(s.key, s.id, position/4)
			n = copy(dst, block[position%4:])
		}
		dst, position = dst[n:], position+uint64(n)
	}
}

// Normals fills dst with the standard normal numbers from that position on. Each
// takes the place of one word. It uses words, of len(dst) or more, as scratch.
func (s Stream) Normals(dst []float64, position uint64, words []uint32) {
	skip := int(position % 4)
	if n := simd.WholeBatches(skip + len(dst)); n > len(dst) {
		// Drawing too many is faster than leaving the ends to scalar code.
		more, moreWords := scratch.Floats.Get(n), scratch.Words.Get(n)
		defer scratch.Floats.Put(more)
		defer scratch.Words.Put(moreWords)
		s.Normals(more, position-uint64(skip), moreWords)
		copy(dst, more[skip:])
		return
	}
	simd.F64.Philox(words[:len(dst)], s.key, s.id, position/4)
	simd.F64.Normals(dst, words[:len(dst)])
}

// Signs fills dst with ±1, from the bits of the stream from that position on.
func (s Stream) Signs(dst []float64, position uint64) {
	skip := int(position % 32)
	words := scratch.Words.Get((skip + len(dst) + 31) / 32)
	defer scratch.Words.Put(words)
	s.Words(words, position/32)
	signs := [2]float64{1, -1}
	for i := range dst {
		bit := uint(skip + i)
		dst[i] = signs[words[bit/32]>>(bit%32)&1]
	}
}

// Below returns draw i from the integers under n, with a bias of at most n/2⁶⁴.
func (s Stream) Below(i, n int) int {
	high, _ := bits.Mul64(s.Uint64(i), uint64(n))
	return int(high)
}

// Sample returns m independent integers under n, in rising order.
func (s Stream) Sample(m, n int) []int {
	sample := make([]int, m)
	for i := range sample {
		sample[i] = s.Below(i, n)
	}
	slices.Sort(sample)
	return sample
}

// Subset returns m distinct integers under n, in rising order. It is Floyd's
// method, whose memory does not grow with n.
func (s Stream) Subset(m, n int) []int {
	subset, taken := make([]int, m), make(map[int]bool, m)
	for i := range subset {
		newest := n - m + i
		pick := s.Below(i, newest+1)
		if taken[pick] {
			pick = newest
		}
		subset[i], taken[pick] = pick, true
	}
	slices.Sort(subset)
	return subset
}
