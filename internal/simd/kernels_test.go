package simd

import (
	"slices"
	"testing"
)

func TestHadamard(t *testing.T) { onEvery(t, testHadamard[float32], testHadamard[float64]) }

// testHadamard wants the textbook loop's bits, on values that do round.
func testHadamard[T Float](t *testing.T, k *Kernels[T]) {
	rnd, longest := newRand(), 1<<19
	if testing.Short() {
		longest = 1 << 15
	}
	for _, width := range []int{1, k.Lanes, 3 * k.Lanes, 8 * k.Lanes} {
		for n := width; n <= longest; n *= 2 {
			want := make([]T, n)
			for i := range want {
				want[i] = T(rnd.Float64() - 0.5)
			}
			got, check := framed(t, want)
			for span := width; span < n; span *= 2 {
				for group := 0; group < n; group += 2 * span {
					for i := group; i < group+span; i++ {
						want[i], want[i+span] = want[i]+want[i+span], want[i]-want[i+span]
					}
				}
			}
			k.Hadamard(got, width)
			equal(t, "x", got, want)
			check()
		}
	}
}

func TestPack(t *testing.T) { onEvery(t, testPack[float32], testPack[float64]) }

func testPack[T Float](t *testing.T, k *Kernels[T]) {
	const rows = 5
	rnd := newRand()
	for cols := 1; cols <= 7*k.Lanes; cols++ {
		src := framedRows[T](t, rnd, rows, cols)
		shift, _ := framed(t, integers[T](rnd, cols))
		scale, _ := framed(t, integers[T](rnd, cols))
		for width, rowScale := range map[int][]T{k.Lanes: nil, 3 * k.Lanes: {2, -1, 0, 3, 5}, 8 * k.Lanes: nil} {
			panels := (cols + width - 1) / width
			want := make([]T, panels*rows*width)
			for i := range rows {
				for j := range cols {
					v := (src.Data[i*src.Stride+j] - shift[j]) * scale[j]
					if rowScale != nil {
						v *= rowScale[i]
					}
					want[(j/width*rows+i)*width+j%width] = v
				}
			}
			got, check := framed(t, integers[T](rnd, len(want)))
			k.Pack(Panels[T]{Data: got, Width: width, Step: rows * width}, src, shift, scale, rowScale)
			equal(t, "dst", got, want)
			check()
		}
	}
}

func TestMoments(t *testing.T) { onEvery(t, testMoments[float32], testMoments[float64]) }

func testMoments[T Float](t *testing.T, k *Kernels[T]) {
	rnd, width := newRand(), 3*k.Lanes
	rows, want := integers[T](rnd, 3*width), integers[T](rnd, 3*width)
	got, check := framed(t, want)
	for i, v := range rows {
		j := i % width
		want[j] += v
		want[width+j] += v * v
		want[2*width+j] = max(want[2*width+j], v, -v)
	}
	k.Moments(got[:width], got[width:2*width], got[2*width:], rows)
	equal(t, "sums, squares and peaks", got, want)
	check()
}

func TestSweeps(t *testing.T) { onEvery(t, testSweeps[float32], testSweeps[float64]) }

func testSweeps[T Float](t *testing.T, k *Kernels[T]) {
	rnd := newRand()
	for cols := 1; cols <= 3*k.Lanes; cols++ {
		padded := func() []T { return append(integers[T](rnd, cols), make([]T, k.Padded(cols)-cols)...) }
		for _, rows := range []int{1, 3, 4, 10} {
			a := framedRows[T](t, rnd, 2*rows, cols)
			shift, x, start, r := padded(), padded(), padded(), integers[T](rnd, rows)
			wantSum, wantZ := slices.Clone(start), make([]T, rows)
			for i := range rows {
				for j := range cols {
					wantSum[j] += r[i] * (a.Data[i*a.Stride+j] - shift[j])
					wantZ[i] += x[j] * (a.Data[(rows+i)*a.Stride+j] - shift[j])
				}
			}
			for _, fused := range []bool{false, true} {
				sum, checkSum := framed(t, start)
				z, checkZ := framed(t, r)
				if fused {
					k.AddRowsDots(sum, z, a, shift, r, x)
				} else {
					k.AddRows(sum, a, shift, r)
					k.Dots(z, a.From(rows), shift, x)
				}
				equal(t, "sum", sum, wantSum)
				equal(t, "z", z, wantZ)
				checkSum()
				checkZ()
			}
		}
	}
}

func TestTile(t *testing.T) { onEvery(t, testTile[float32], testTile[float64]) }

func testTile[T Float](t *testing.T, k *Kernels[T]) {
	rnd, stride := newRand(), k.TileCols+1
	for depth := range 10 {
		for _, steps := range [][2]int{{1, k.TileRows}, {depth, 1}} {
			a, _ := framed(t, integers[T](rnd, k.TileRows*depth))
			b, _ := framed(t, integers[T](rnd, depth*k.TileCols))
			want := integers[T](rnd, k.TileRows*stride-1)
			got, check := framed(t, want)
			for i := range k.TileRows {
				for p, v := range b {
					want[i*stride+p%k.TileCols] += a[i*steps[0]+p/k.TileCols*steps[1]] * v
				}
			}
			k.Tile(got, stride, a, steps[0], steps[1], b)
			equal(t, "c", got, want)
			check()
		}
	}
}

func TestScatter(t *testing.T) { onEvery(t, testScatter[float32], testScatter[float64]) }

func testScatter[T Float](t *testing.T, k *Kernels[T]) {
	const count, sections = 9, 3
	rnd, bounds := newRand(), []uint32{0, 1, 6, 10}
	for width := k.Lanes; width <= MaxStripVectors*k.Lanes; width *= 2 {
		rows, want := integers[T](rnd, count*width), integers[T](rnd, 10*width)
		got, check := framed(t, want)
		words := make([]uint32, count*sections)
		for w := range words {
			words[w] = rnd.Uint32()
			first, end := bounds[w%sections], bounds[w%sections+1]
			row := int(first) + int(float64(words[w])/(1<<32)*float64(end-first))
			for j := range width {
				want[row*width+j] += []T{1, -1}[words[w]%2] * rows[w/sections*width+j]
			}
		}
		k.Scatter(got, rows, width, words, bounds, Rows[T]{Data: rows[:1], Stride: 1 << 20})
		equal(t, "out", got, want)
		check()
	}
}

func TestGather(t *testing.T) { onEvery(t, testGather[float32], testGather[float64]) }

func testGather[T Float](t *testing.T, k *Kernels[T]) {
	rnd, picks := newRand(), []uint32{0, 3, 3, 5, 1<<32 - 2}
	for width := k.Lanes; width <= MaxStripVectors*k.Lanes; width *= 2 {
		rows, _ := framed(t, integers[T](rnd, 4*width))
		factors, want := integers[T](rnd, len(picks)), integers[T](rnd, len(picks)*width)
		got, check := framed(t, want)
		for e := range want {
			want[e] += factors[e/width] * rows[int(picks[e/width]%4)*width+e%width]
		}
		k.Gather(got, rows, width, picks, factors)
		equal(t, "out", got, want)
		check()
	}
}
