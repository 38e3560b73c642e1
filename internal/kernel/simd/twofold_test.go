package simd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func exact(x Twofold) *big.Float {
	sum := big.NewFloat(x.High).SetPrec(400)
	return sum.Add(sum, big.NewFloat(x.Low))
}

func addExactly(sum, x *big.Float, v float64) {
	sum.Add(sum, new(big.Float).Mul(x, big.NewFloat(v)))
}

// nearly wants twice the digits of float64, in a sum of a few terms of about 1.
func nearly(t trial, name string, got Twofold, want *big.Float) {
	t.Helper()
	if miss, _ := new(big.Float).Sub(exact(got), want).Float64(); mattest.Exceeds(math.Abs(miss), 1e-28) {
		t.Fatalf("%s = %v, which is off by %g", name, got, miss)
	}
}

// placedTwofolds returns n numbers that use every bit, and then zeros up to that length.
func placedTwofolds(t trial, rnd *rand.Rand, n, length int) Twofolds {
	x := Twofolds{make([]float64, length), make([]float64, length)}
	for i := range n {
		x.Set(i, Twofold{rnd.NormFloat64(), 0x1p-53 * rnd.NormFloat64()})
	}
	return Twofolds{placed(t, x.High), placed(t, x.Low)}
}

func TestTwofoldSweeps(t *testing.T) {
	onEvery(t, testTwofoldSweeps[float32], testTwofoldSweeps[float64])
}

func testTwofoldSweeps[T Float](t trial, k *Kernels[T]) {
	rnd := newRand()
	for cols := 1; cols <= 17; cols++ {
		for _, rows := range []int{1, 3, 8, 19} {
			a := placedRows[float64](t, rnd, rows, cols)
			for i := range a.Data {
				a.Data[i] /= 7
			}
			x, z := placedTwofolds(t, rnd, cols, k.paddedDoubles(cols)), placedTwofolds(t, rnd, rows, rows)
			k.TwofoldDots(z, a, x)
			for i := range rows {
				want := exact(Twofold{})
				for j, v := range a.Row(i) {
					addExactly(want, exact(x.At(j)), v)
				}
				nearly(t, "z", z.At(i), want)
			}

			start := Twofolds{slices.Clone(x.High), slices.Clone(x.Low)}
			k.TwofoldAddRows(x, a, z)
			for j := range cols {
				want := exact(start.At(j))
				for i := range rows {
					addExactly(want, exact(z.At(i)), a.Row(i)[j])
				}
				nearly(t, "sum", x.At(j), want)
			}
		}
	}
}

func TestTwofoldSlopes(t *testing.T) {
	onEvery(t, testTwofoldSlopes[float32], testTwofoldSlopes[float64])
}

func testTwofoldSlopes[T Float](t trial, k *Kernels[T]) {
	const unit = 0.25
	rnd, c := newRand(), Twofold{1. / 3, 1e-17}
	for n := 1; n <= 25; n++ {
		z, data := placedTwofolds(t, rnd, n, k.paddedDoubles(n)), placedTwofolds(t, rnd, n, n)
		b, weights := data.High, data.Low
		want, wantSum, wantSquares := make([]*big.Float, n), exact(Twofold{}), 0.0
		for i := range z.High {
			if i >= n {
				z.Set(i, Twofold{math.NaN(), math.NaN()})
				continue
			}
			r := exact(z.At(i))
			addExactly(r.Add(r, exact(c)), big.NewFloat(-unit), b[i])
			weights[i] = rnd.Float64()
			if i%5 == 2 {
				weights[i], z.High[i] = 0, math.Inf(1)
			}
			want[i] = new(big.Float).Mul(r, big.NewFloat(weights[i]))
			wantSum.Add(wantSum, want[i])
			square, _ := r.Mul(r, want[i]).Float64()
			wantSquares += square
		}
		sum, squares := k.TwofoldSlopes(z, c, unit, b, weights)
		for i := range want {
			nearly(t, "slope", z.At(i), want[i])
		}
		nearly(t, "sum", sum, wantSum)
		if mattest.Exceeds(math.Abs(squares-wantSquares), 1e-14*wantSquares) {
			t.Fatalf("squares = %v, want %v", squares, wantSquares)
		}
	}
}
