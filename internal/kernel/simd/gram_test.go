package simd

import (
	"math"
	"testing"
)

// eachTileShape visits every width of a tile, at depths that end the loops in every way.
func eachTileShape[T Float](k *Kernels[T], visit func(cols, depth int)) {
	for cols := k.Lanes; cols <= k.TileCols; cols += k.Lanes {
		for _, depth := range []int{1, 3, 4, 9, 42} {
			visit(cols, depth)
		}
	}
}

func TestGramTile(t *testing.T) { onEvery(t, testGramTile[float32], testGramTile[float64]) }

func testGramTile[T Float](t trial, k *Kernels[T]) {
	rnd, width := newRand(), k.PanelCols
	eachTileShape(k, func(cols, depth int) {
		left := placed(t, integers[T](rnd, (depth-1)*width+k.TileRows))
		right := placed(t, integers[T](rnd, (depth-1)*width+cols))
		want := integers[T](rnd, k.TileRows*(cols+1)-1)
		got := placed(t, want)
		for i := range k.TileRows {
			for j := range cols {
				for p := range depth {
					want[i*(cols+1)+j] += left[p*width+i] * right[p*width+j]
				}
			}
		}
		k.GramTile(got, cols+1, cols, left, right, depth, nil)
		equal(t, "c", got, want)
	})
}

// onPairs runs a test on every implementation that has panels of pairs.
func onPairs(t *testing.T, test func(trial, *Kernels[float32])) {
	onEach(t, available32(), func(t trial, k *Kernels[float32]) {
		if k.pairTile == nil {
			t.Skip("no panels of pairs")
		}
		test(t, k)
	})
}

// unpaired returns the integer at (i, j) of a panel of pairs, and its unit.
func unpaired(panel []uint32, width, i, j int) (multiple, unit float64) {
	return float64(int16(panel[(1+i/2)*width+j] >> (i % 2 * 16))), float64(math.Float32frombits(panel[j]))
}

func TestPairTile(t *testing.T) { onPairs(t, testPairTile) }

func testPairTile(t trial, k *Kernels[float32]) {
	rnd, width := newRand(), k.PanelCols
	panel := func(pairs, cols int) []uint32 {
		x := make([]uint32, pairs*width+cols)
		for e := range x {
			x[e] = uint32(uint16(rnd.IntN(1<<13)-1<<12)) | uint32(rnd.IntN(1<<13)-1<<12)<<16
			if e < width {
				x[e] = math.Float32bits(float32(1+rnd.IntN(15)) / 4)
			}
		}
		return placed(t, x)
	}
	eachTileShape(k, func(cols, pairs int) {
		left, right := panel(pairs, k.TileRows), panel(pairs, cols)
		want := integers[float64](rnd, k.TileRows*(cols+1)-1)
		got := placed(t, want)
		for i := range k.TileRows {
			for j := range cols {
				for p := range 2 * pairs {
					u, leftUnit := unpaired(left, width, p, i)
					v, rightUnit := unpaired(right, width, p, j)
					want[i*(cols+1)+j] += u * leftUnit * v * rightUnit
				}
			}
		}
		k.PairTile(got, cols+1, cols, left, right, pairs, nil)
		equal(t, "c", got, want)
	})
}

func TestRoundPairs(t *testing.T) { onPairs(t, testRoundPairs) }

func testRoundPairs(t trial, k *Kernels[float32]) {
	rnd, width := newRand(), k.PanelCols
	spike := func(v float64) func(int) float64 {
		return func(i int) float64 {
			if i == 1 {
				return v
			}
			return rnd.NormFloat64()
		}
	}
	const ordinary, spoilt = 1.0 / 20_000, -1
	for name, c := range map[string]struct {
		element func(i int) float64
		// tol bounds each element's error, relative to the column's norm.
		tol float64
	}{
		"normal":            {spike(1), ordinary},
		"outlier":           {spike(-1e6), ordinary},
		"great":             {func(int) float64 { return 1e16 * rnd.NormFloat64() }, ordinary},
		"small":             {func(int) float64 { return 1e-18 * rnd.NormFloat64() }, ordinary},
		"zero":              {func(int) float64 { return 0 }, 0},
		"constant":          {func(int) float64 { return -0.3 }, 1e-7},
		"indicator":         {func(i int) float64 { return 0.7 * float64(i%2) }, 1e-7},
		"squares underflow": {func(int) float64 { return 2e-23 }, 0.01},
		"subnormal":         {func(int) float64 { return 1e-42 }, 1},
		"squares overflow":  {spike(1e20), spoilt},
		"infinity":          {spike(math.Inf(-1)), spoilt},
		"NaN":               {spike(math.NaN()), spoilt},
	} {
		for _, rows := range []int{2, 10, 512} {
			panel := make([]float32, rows*width)
			for e := range panel {
				panel[e] = float32(c.element(e / width))
			}
			got := placed(t, make([]uint32, width+len(panel)/2))
			RoundPairs(k, got, placed(t, panel), placed(t, integers[float32](rnd, 3*width)), rows)
			for j := range width {
				var squares, integerSquares, worst float64
				for i := range rows {
					v := float64(panel[i*width+j])
					multiple, unit := unpaired(got, width, i, j)
					squares, integerSquares, worst = squares+v*v, integerSquares+multiple*multiple, max(worst, math.Abs(multiple*unit-v))
				}
				ok := integerSquares <= math.MaxInt32 && worst <= c.tol*math.Sqrt(squares)
				if c.tol == spoilt {
					ok = math.IsNaN(worst)
				}
				if !ok {
					t.Fatalf("%s, %d rows: column %d has norm %g and error %g; its integers' squares add to %g",
						name, rows, j, math.Sqrt(squares), worst, integerSquares)
				}
			}
		}
	}
}
