package simd

import (
	"math"
	"math/rand/v2"
	"testing"
)

// onEvery runs a test on every implementation that this CPU has, in both types.
func onEvery(t *testing.T, test32 func(*testing.T, *Kernels[float32]), test64 func(*testing.T, *Kernels[float64])) {
	for _, k := range available32() {
		t.Run(k.Name+"/float32", func(t *testing.T) { test32(t, k) })
	}
	for _, k := range available64() {
		t.Run(k.Name+"/float64", func(t *testing.T) { test64(t, k) })
	}
}

// integers returns small whole numbers, on which every order of summation is exact.
func integers[T Float](rnd *rand.Rand, n int) []T {
	x := make([]T, n)
	for i := range x {
		x[i] = T(rnd.IntN(15) - 7)
	}
	return x
}

// framed returns a copy of x, unaligned and between NaNs, and a check that the
// NaNs are still there.
func framed[T Float](t *testing.T, x []T) (inside []T, check func()) {
	const margin = 17
	all := make([]T, len(x)+2*margin)
	for i := range all {
		all[i] = T(math.NaN())
	}
	inside = all[margin : margin+len(x) : margin+len(x)]
	copy(inside, x)
	return inside, func() {
		t.Helper()
		for i := range margin {
			if !math.IsNaN(float64(all[i])) || !math.IsNaN(float64(all[len(all)-1-i])) {
				t.Fatal("wrote outside the operand")
			}
		}
	}
}

// framedRows returns a block of integers with NaN between and around its rows.
func framedRows[T Float](t *testing.T, rnd *rand.Rand, rows, cols int) Rows[T] {
	stride := cols + 3
	data := integers[T](rnd, (rows-1)*stride+cols)
	for i := range data {
		if i%stride >= cols {
			data[i] = T(math.NaN())
		}
	}
	data, _ = framed(t, data)
	return Rows[T]{Data: data, Stride: stride, Rows: rows, Cols: cols}
}

func equal[T comparable](t *testing.T, name string, got, want []T) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("%s[%d of %d] = %v, want %v", name, i, len(want), got[i], want[i])
		}
	}
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func TestChoose(t *testing.T) {
	all := []*Kernels[float64]{{Name: "generic"}, {Name: "avx2"}, {Name: "avx512"}}
	for _, c := range []struct {
		have        int
		limit, want string
	}{
		{3, "", "avx512"}, {3, "avx2", "avx2"}, {3, "generic", "generic"},
		{2, "avx512", "avx2"}, {1, "avx2", "generic"}, {2, "sse", "avx2"},
	} {
		if got := choose(all[:c.have], c.limit).Name; got != c.want {
			t.Errorf("%d levels capped at %q: got %s, want %s", c.have, c.limit, got, c.want)
		}
	}
}

func TestCheckEnvironment(t *testing.T) {
	for value, ok := range map[string]bool{"": true, "avx2": true, "AVX": false} {
		t.Setenv(capVariable, value)
		if err := CheckEnvironment(); (err == nil) != ok {
			t.Errorf("%q: got %v", value, err)
		}
	}
}

func TestShortOperandsPanic(t *testing.T) {
	k := F64
	long, short := make([]float64, 4096), make([]float64, 3)
	block := Rows[float64]{Data: long, Stride: 16, Rows: 8, Cols: 16}
	for name, call := range map[string]func(){
		"Hadamard":    func() { k.Hadamard(short, 1) },
		"Pack":        func() { k.Pack(Panels[float64]{Data: short, Width: 16}, block, long, long, nil) },
		"Moments":     func() { k.Moments(long[:8], short, long[:8], long) },
		"Dots":        func() { k.Dots(long, block, long, long) },
		"AddRows":     func() { k.AddRows(short, block, long, long[:8]) },
		"AddRowsDots": func() { k.AddRowsDots(long, long[:4], block, long, long[:4], short) },
		"Tile":        func() { k.Tile(long, 24, short, 1, 8, long[:48]) },
		"Scatter":     func() { k.Scatter(long[:8], long[:8], 8, []uint32{0}, []uint32{0, 2}, block) },
		"Gather":      func() { k.Gather(short, long, 8, []uint32{0}, long[:1]) },
		"Philox":      func() { k.Philox(make([]uint32, 3), 0, 0, 0) },
		"Normals":     func() { k.Normals(short, make([]uint32, 64)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if got, want := recover(), "simd: bad operands for "+name; got != want {
					t.Errorf("panic %v, want %s", got, want)
				}
			}()
			call()
		})
	}
}
