package fwht_test

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/fwht"
)

func ExampleTransform() {
	x := []float32{1, 2, 3, 4, 5, 6, 7, 8}
	fwht.Transform(x)
	fmt.Println(x)
	// Output: [36 -4 -8 0 -16 0 0 0]
}

func TestEqualsTheMatrixProduct(t *testing.T) {
	t.Run("float32", testMatrixProduct[float32])
	t.Run("float64", testMatrixProduct[float64])
}

// Each length is tried at every alignment, inside a buffer that must not change.
func testMatrixProduct[T float32 | float64](t *testing.T) {
	rnd := rand.New(rand.NewPCG(1, 2))
	for n := 1; n <= 512; n *= 2 {
		for offset := range 8 {
			got := make([]T, n+8)
			for i := range got {
				got[i] = T(rnd.IntN(100))
			}
			want := slices.Clone(got)
			clear(want[offset:][:n])
			for i := range n {
				for j, v := range got[offset:][:n] {
					want[offset+i] += v * T(1-2*(bits.OnesCount(uint(i&j))%2))
				}
			}
			fwht.Transform(got[offset:][:n])
			if !slices.Equal(got, want) {
				t.Fatalf("length %d at offset %d: got %v, want %v", n, offset, got, want)
			}
		}
	}
}

func TestBadLengthPanicsBeforeWriting(t *testing.T) {
	fwht.Transform([]float64{})
	x := []float64{1, 2, 3}
	defer func() {
		if p := fmt.Sprint(recover()); !strings.Contains(p, "length 3") || !slices.Equal(x, []float64{1, 2, 3}) {
			t.Errorf("panic %q, x = %v", p, x)
		}
	}()
	fwht.Transform(x)
}

func BenchmarkTransform(b *testing.B) {
	for _, n := range []int{1 << 8, 1 << 12, 1 << 16, 1 << 20} {
		b.Run(fmt.Sprintf("type=float32/n=%d", n), benchmarkTransform(make([]float32, n), 4))
		b.Run(fmt.Sprintf("type=float64/n=%d", n), benchmarkTransform(make([]float64, n), 8))
	}
}

func benchmarkTransform[T float32 | float64](x []T, size int) func(*testing.B) {
	return func(b *testing.B) {
		b.SetBytes(int64(len(x) * size))
		for b.Loop() {
			fwht.Transform(x)
		}
	}
}
