package simd

import (
	"math"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// The values are the known answers that Random123 publishes for Philox4x32-10.
func TestPhiloxKnownAnswers(t *testing.T) {
	for _, c := range []struct {
		key, stream, counter uint64
		want                 [4]uint32
	}{
		{0, 0, 0, [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
		{math.MaxUint64, math.MaxUint64, math.MaxUint64, [4]uint32{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
		{0x299f31d0_a4093822, 0x03707344_13198a2e, 0x85a308d3_243f6a88, [4]uint32{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}},
	} {
		if got := PhiloxBlock(c.key, c.stream, c.counter); got != c.want {
			t.Errorf("got %x, want %x", got, c.want)
		}
	}
}

func TestPhilox(t *testing.T) { onEvery(t, testPhilox[float32], testPhilox[float64]) }

func testPhilox[T Float](t trial, k *Kernels[T]) {
	// The counter carries into its upper word on the way.
	const key, stream, counter = 0x0123456789abcdef, 0xfedcba9876543210, 1<<32 - 11
	for _, n := range []int{0, 4, 32, 64, 300} {
		got, want := placed(t, make([]uint32, n)), make([]uint32, n)
		for i := range n {
			want[i] = PhiloxBlock(key, stream, counter+uint64(i/4))[i%4]
		}
		k.Philox(got, key, stream, counter)
		equal(t, "words", got, want)
	}
}

func TestNormals(t *testing.T) { onEvery(t, testNormals[float32], testNormals[float64]) }

func testNormals[T Float](t trial, k *Kernels[T]) {
	words := make([]uint32, 4096)
	k.Philox(words, 1, 0, 0)
	copy(words, []uint32{0, 0, math.MaxUint32, math.MaxUint32, 5, 1 << 31, 1 << 31, 1<<31 - 1})
	got := placed(t, make([]T, len(words)))
	k.Normals(got, placed(t, words))

	tail := placed(t, make([]T, 134))
	k.Normals(tail, words[:len(tail)])
	equal(t, "normals with a tail", tail, got[:len(tail)])

	twin := make([]T, len(words))
	normalsGo(twin, words)
	equal(t, "normals", got, twin)

	for i := 0; i < len(words); i += 2 {
		u := float64(float32(words[i]>>1|1)) / (1 << 31)
		r := math.Sqrt(-2 * math.Log(u))
		sin, cos := math.Sincos(math.Pi * (float64(int32(words[i+1]))/(1<<32) + float64(words[i+1]%2)))
		if mattest.Exceeds(math.Hypot(float64(got[i])-r*cos, float64(got[i+1])-r*sin), 5e-7*r) {
			t.Fatalf("words %x: got %v, want %v, %v", words[i:i+2], got[i:i+2], r*cos, r*sin)
		}
	}
}
