package simd

import (
	"math/rand/v2"
	"testing"
)

// placedStrip returns a strip of integers, and its rows as a kernel should read them.
func placedStrip[T Float](t trial, rnd *rand.Rand, rows, width int) (s Strip[T], read []float64) {
	s = Strip[T]{Raw: placedRows[T](t, rnd, rows, width), Shift: placed(t, integers[float64](rnd, width)), Scale: placed(t, integers[float64](rnd, width))}
	for i := range rows {
		for j, v := range s.Raw.Row(i) {
			read = append(read, (float64(v)-s.Shift[j])*s.Scale[j])
		}
	}
	return s, read
}

func TestScatter(t *testing.T) { onEvery(t, testScatter[float32], testScatter[float64]) }

func testScatter[T Float](t trial, k *Kernels[T]) {
	const count, sections = 9, 3
	rnd, bounds := newRand(), placed(t, []uint32{0, 1, 6, 10})
	for width := k.doubleLanes(); width <= MaxStripVectors*k.doubleLanes(); width += k.doubleLanes() {
		src, rows := placedStrip[T](t, rnd, count, width)
		want := integers[float64](rnd, 10*width)
		got, words := placed(t, want), placed(t, make([]uint32, (count+1)*sections))
		for w := range count * sections {
			words[w] = rnd.Uint32()
			first, end := bounds[w%sections], bounds[w%sections+1]
			row := int(first) + int(float64(words[w])/(1<<32)*float64(end-first))
			for j := range width {
				want[row*width+j] += []float64{1, -1}[words[w]%2] * rows[w/sections*width+j]
			}
		}
		k.Scatter(got, src, words, bounds, nil, 0)
		equal(t, "out", got, want)
	}
}

func TestEights(t *testing.T) { onEvery(t, testEights[float32], testEights[float64]) }

func testEights[T Float](t trial, k *Kernels[T]) {
	const count = 24
	rnd := newRand()
	for width := k.doubleLanes(); width <= MaxStripVectors*k.doubleLanes(); width += k.doubleLanes() {
		src, want := placedStrip[T](t, rnd, count, width)
		signs := placed(t, integers[float64](rnd, count))
		for e := range want {
			want[e] *= signs[e/width]
		}
		for span := width; span < 8*width; span *= 2 {
			stage(want, span)
		}
		got := placedRows[float64](t, rnd, count, width)
		k.Eights(got, src, signs)
		equal(t, "dst", withoutGaps(got), want)

		if same, ok := any(src.Raw).(Rows[float64]); ok {
			k.Eights(same, src, signs)
			equal(t, "dst in place", withoutGaps(same), want)
		}
	}
}

func TestGather(t *testing.T) { onEvery(t, testGather[float32], testGather[float64]) }

func testGather[T Float](t trial, k *Kernels[T]) {
	rnd, picks := newRand(), placed(t, []uint32{0, 3, 3, 5, 1<<32 - 2})
	for width := k.doubleLanes(); width <= MaxStripVectors*k.doubleLanes(); width += k.doubleLanes() {
		rows, factors := placedRows[float64](t, rnd, 4, width), placed(t, integers[float64](rnd, len(picks)))
		want := integers[float64](rnd, len(picks)*width)
		got := placed(t, want)
		for e := range want {
			want[e] += factors[e/width] * rows.Row(int(picks[e/width] % 4))[e%width]
		}
		k.Gather(got, rows, picks, factors)
		equal(t, "out", got, want)
	}
}
