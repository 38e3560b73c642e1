package fwht_test

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/fwht"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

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

func TestOptionsGiveTheBitsOfTransform(t *testing.T) {
	shapes := [][2]int{{1, 5}, {2, 9}, {8, 3}, {64, 0}, {128, 700}} // length, vectors
	if !testing.Short() {
		shapes = append(shapes, [2]int{1 << 16, 1}, [2]int{1 << 17, 3}, [2]int{1 << 21, 1})
	}
	for _, s := range shapes {
		n, x := s[0], normals[float32](rand.New(rand.NewPCG(1, 2)), s[0]*s[1])
		for normalize, factor := range map[bool]float32{false: 1, true: float32(1 / math.Sqrt(float64(n)))} {
			want := slices.Clone(x)
			for i := range want {
				want[i] *= factor
			}
			for vector := range slices.Chunk(want, n) {
				fwht.Transform(vector)
			}
			for _, threads := range []int{1, 2, 40} {
				got, o := slices.Clone(x), fwht.Options{Length: n, Normalize: normalize, Threads: threads}
				if s[1] <= 1 {
					o.Length = 0
				}
				fwht.TransformWith(got, o)
				if !slices.Equal(got, want) {
					t.Errorf("%d vectors of %d with %+v differ by %g", s[1], n, o, distance(got, want))
				}
			}
		}
	}
}

func TestBadLengthPanicsBeforeWriting(t *testing.T) {
	fwht.Transform([]float64{})
	x := []float64{1, 2, 3, 4, 5, 6}
	for want, misuse := range map[string]func(){
		"x has length 6, which is not a power": func() { fwht.Transform(x) },
		"a vector has length 6":                func() { fwht.TransformWith(x, fwht.Options{Normalize: true}) },
		"a vector has length 3":                func() { fwht.TransformWith(x, fwht.Options{Length: 3}) },
		"a vector has length -2":               func() { fwht.TransformWith(x, fwht.Options{Length: -2}) },
		"not a multiple of Length 4":           func() { fwht.TransformWith(x, fwht.Options{Length: 4}) },
		"Threads is -1":                        func() { fwht.TransformWith(x, fwht.Options{Length: 2, Threads: -1}) },
	} {
		mattest.Panics(t, want, misuse)
		if !slices.Equal(x, []float64{1, 2, 3, 4, 5, 6}) {
			t.Fatalf("%s: x = %v", want, x)
		}
	}
}

func BenchmarkTransformWith(b *testing.B) {
	x := make([]float32, 1<<22)
	for _, n := range []int{16, 1024, len(x)} {
		b.Run(fmt.Sprint("length=", n), func(b *testing.B) {
			b.SetBytes(int64(4 * len(x)))
			for b.Loop() {
				fwht.TransformWith(x, fwht.Options{Length: n, Normalize: true})
			}
		})
	}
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
