package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// A trial is a test whose operands are placed in one way.
type trial struct {
	*testing.T
	placement mattest.Placement
}

// onEvery runs a test on every implementation that this CPU has, in both types, and
// with its operands in every placement.
func onEvery(t *testing.T, test32 func(trial, *Kernels[float32]), test64 func(trial, *Kernels[float64])) {
	onEach(t, available32(), test32)
	onEach(t, available64(), test64)
}

func onEach[T Float](t *testing.T, kernels []*Kernels[T], test func(trial, *Kernels[T])) {
	for i, k := range kernels {
		placements := mattest.Placements
		// Go checks the twins' bounds, and guard pages are slow on an emulator.
		if i == 0 || testing.Short() && i < len(kernels)-1 {
			placements = []mattest.Placement{mattest.InFrame}
		}
		for _, p := range placements {
			t.Run(fmt.Sprintf("%s/%T/%s", k.Name, T(0), p), func(t *testing.T) { test(trial{t, p}, k) })
		}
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

// placed returns a copy of x that shows stray reads and writes.
func placed[T Float | uint32](t trial, x []T) []T { return mattest.Place(t, t.placement, x) }

// placedRows returns a block of integers with NaN between and around its rows.
func placedRows[T Float](t trial, rnd *rand.Rand, rows, cols int) Rows[T] {
	stride := cols + 3
	data := integers[T](rnd, (rows-1)*stride+cols)
	for i := range data {
		if i%stride >= cols {
			data[i] = T(math.NaN())
		}
	}
	return Rows[T]{Data: placed(t, data), Stride: stride, Rows: rows, Cols: cols}
}

func withoutGaps[T Float](a Rows[T]) (elements []T) {
	for i := range a.Rows {
		elements = append(elements, a.Row(i)...)
	}
	return elements
}

func equal[T comparable](t trial, name string, got, want []T) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("%s[%d of %d] = %v, want %v", name, i, len(want), got[i], want[i])
		}
	}
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func TestChoose(t *testing.T) {
	amd64 := []*Kernels[float64]{{Name: "generic"}, {Name: "avx2"}, {Name: "avx512"}}
	arm64 := []*Kernels[float64]{{Name: "generic"}, {Name: "neon"}}
	for _, c := range []struct {
		have       []*Kernels[float64]
		name, want string
	}{
		{amd64, "", "avx512"}, {amd64, "avx2", "avx2"}, {amd64, "generic", "generic"}, {amd64, "neon", "avx512"},
		{amd64[:2], "avx512", "avx2"}, {amd64[:1], "avx2", "generic"}, {amd64[:2], "sse", "avx2"},
		{arm64, "", "neon"}, {arm64, "neon", "neon"}, {arm64, "generic", "generic"}, {arm64, "avx2", "neon"},
	} {
		if got := choose(c.have, c.name).Name; got != c.want {
			t.Errorf("%q on a CPU with %s: got %s, want %s", c.name, c.have[len(c.have)-1].Name, got, c.want)
		}
	}
}

func TestCheckEnvironment(t *testing.T) {
	for value, ok := range map[string]bool{"": true, "generic": true, "avx2": true, "avx512": true, "neon": true, "AVX": false} {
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
	strip := Strip[float64]{Raw: block, Shift: long, Scale: long}
	pairs, words := portable[float32](), make([]uint32, 64)
	for name, call := range map[string]func(){
		"Exp":        func() { k.Exp(long, short) },
		"SparseDots": func() { k.SparseDots(long, k.Lanes, k.Lanes, Entries[float64]{[]int{0, 1}, []int{4096}, long}, long) },
		"SparseAddRows": func() {
			k.SparseAddRows(long, k.Lanes, k.Lanes, Entries[float64]{[]int{0, 2, 1}, []int{0, 0}, long}, long)
		},
		"Hadamard":     func() { k.Hadamard(short, 4) },
		"Butterflies":  func() { k.Butterflies(long[:31], 8, 8, 4) },
		"Multiply":     func() { k.Multiply(long, long, short) },
		"Pack":         func() { Pack(k, Panels[float64]{Data: short, Width: 16}, block, long, long, nil) },
		"Eights":       func() { k.Eights(Rows[float64]{Data: short, Stride: 16}, strip, long[:8]) },
		"Moments":      func() { k.Moments(long[:8], short, long[:8], long) },
		"Dots":         func() { k.Dots(long, block, long, long) },
		"AddRows":      func() { k.AddRows(short, block, long, long[:8]) },
		"AddRowsDots":  func() { k.AddRowsDots(long, long[:4], block, long, long[:4], short) },
		"Tile":         func() { k.Tile(long, 24, 1, short, 1, 8, long[:48]) },
		"GramTile":     func() { k.GramTile(long, 24, k.Lanes, short, long, 1, nil) },
		"PairTile":     func() { pairs.PairTile(long, 4, 4, words, words[:7], 1, nil) },
		"RoundPairs":   func() { RoundPairs(pairs, words[:7], make([]float32, 8), make([]float32, 12), 0) },
		"ShortDots":    func() { pairs.ShortDots(long[:2], make([]int16, 15), 8, long, long[:8]) },
		"ShortAddRows": func() { pairs.ShortAddRows(long[:7], make([]int16, 16), 8, long, long[:2]) },
		"Scatter":      func() { k.Scatter(long[:31], strip, make([]uint32, 9), []uint32{0, 2}, nil, 0) },
		"Gather":       func() { k.Gather(short, block, []uint32{0}, long[:1]) },
		"Philox":       func() { k.Philox(make([]uint32, 3), 0, 0, 0) },
		"Normals":      func() { k.Normals(short, make([]uint32, 64)) },

		"ScaledHadamard":    func() { k.ScaledHadamard(long, long, short, 64, nil) },
		"ScaledButterflies": func() { k.ScaledButterflies(long, short, 8) },
		"HadamardRows":      func() { k.HadamardRows(Rows[float64]{Data: long[:127], Stride: 16, Rows: 8, Cols: 16}, 1) },
		"PackColumns":       func() { PackColumns(k, Panels[float64]{Data: long[:127], Width: 8}, block, long, long, nil) },
		"ColumnDots":        func() { k.ColumnDots(long, block, long, long) },
		"ColumnAddRows":     func() { k.ColumnAddRows(short, block, long, long[:8]) },

		"TwofoldDots":    func() { k.TwofoldDots(Twofolds{long, short}, block, Twofolds{long, long}) },
		"TwofoldAddRows": func() { k.TwofoldAddRows(Twofolds{long, short}, block, Twofolds{long, long}) },
		"TwofoldSlopes":  func() { k.TwofoldSlopes(Twofolds{long, long}, Twofold{}, 1, long, short) },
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
