package simd

import (
	"math"
	"math/big"
	"slices"
	"sync"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// exactExp sums the series of x/2²⁰ in 160 bits, and squares that.
func exactExp(x float64) *big.Float {
	const halvings = 20
	small := new(big.Float).SetPrec(160).SetFloat64(x / (1 << halvings))
	sum, term := big.NewFloat(1).SetPrec(160), big.NewFloat(1).SetPrec(160)
	for n := 1.0; n < 14; n++ {
		sum.Add(sum, term.Quo(term.Mul(term, small), big.NewFloat(n)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

func ulp(x float64) float64 { return math.Nextafter(math.Abs(x), math.Inf(1)) - math.Abs(x) }

// ulpsOff returns how far got is from want, in units of the last place.
func ulpsOff(got float64, want *big.Float) float64 {
	miss := new(big.Float).Sub(want, big.NewFloat(got))
	off, _ := miss.Quo(miss, big.NewFloat(ulp(got))).Float64()
	return math.Abs(off)
}

// exponents cover every scale, and the ends of the range, with the exact power of each.
var exponents = sync.OnceValues(func() (x []float64, powers []*big.Float) {
	count := 4000
	if testing.Short() {
		count = 100
	}
	x = []float64{0, 709.78, 709.5, -708.5, -740, -745, math.Ln2 / 2, -math.Ln2 / 2, 1e-9}
	for rnd := newRand(); len(x) < count+3; {
		x = append(x, math.Copysign(math.Exp(6.5-12*rnd.Float64()), rnd.NormFloat64()))
	}
	for _, v := range x {
		powers = append(powers, exactExp(v))
	}
	return x, powers
})

func onEveryDouble(t *testing.T, test func(trial, *Kernels[float64])) { onEach(t, available64(), test) }

func TestExpIsWithinTwoUlps(t *testing.T) {
	onEveryDouble(t, func(t trial, k *Kernels[float64]) {
		x, want := exponents()
		got, again, remainders := placed(t, x), placed(t, x), placed(t, x)
		k.Exp(got, got)
		k.ExpRemainder(again, remainders, again)
		equal(t, "ExpRemainder", again, got)
		for i, v := range x {
			if off := ulpsOff(got[i], want[i]); mattest.Exceeds(off, 2) {
				t.Errorf("exp(%v) = %v, which is %.2f ulps off", v, got[i], off)
			}
			rest := new(big.Float).Sub(want[i], big.NewFloat(1))
			if off := ulpsOff(remainders[i], rest.Sub(rest, big.NewFloat(v))); mattest.Exceeds(off, 50) {
				t.Errorf("the remainder at %v is %v, which is %.2f ulps off", v, remainders[i], off)
			}
		}
	})
}

func TestLogIsWithinTwoUlps(t *testing.T) {
	onEveryDouble(t, func(t trial, k *Kernels[float64]) {
		exact, powers := exponents()
		x := make([]float64, len(powers))
		for i, power := range powers {
			x[i], _ = power.Float64()
		}
		got := placed(t, x)
		k.Log(got, got)
		for i, v := range x {
			// Rounding the power has moved its logarithm by the logarithm of their ratio.
			ratio := new(big.Float).Quo(big.NewFloat(v), powers[i])
			change, _ := ratio.Sub(ratio, big.NewFloat(1)).Float64()
			want := big.NewFloat(exact[i]).SetPrec(160)
			if off := ulpsOff(got[i], want.Add(want, big.NewFloat(math.Log1p(change)))); mattest.Exceeds(off, 2) {
				t.Errorf("log(%v) = %v, which is %.2f ulps off", v, got[i], off)
			}
		}
	})
}

func TestExpAndLogAtTheEndsOfTheirRanges(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	onEveryDouble(t, func(t trial, k *Kernels[float64]) {
		x := placed(t, []float64{inf, -inf, nan, 710, -746, 1e300, -1e300, 0})
		k.Exp(x, x)
		if want := []float64{inf, 0, nan, inf, 0, inf, 0, 1}; !slices.EqualFunc(x, want, same) {
			t.Errorf("Exp gave %v, want %v", x, want)
		}
		x = placed(t, []float64{inf, -inf, nan, 0, math.Copysign(0, -1), -1, -1e-320, 1})
		k.Log(x, x)
		if want := []float64{inf, nan, nan, -inf, -inf, nan, nan, 0}; !slices.EqualFunc(x, want, same) {
			t.Errorf("Log gave %v, want %v", x, want)
		}
	})
}

func TestTheLossesAreTheTextbooks(t *testing.T) {
	onEveryDouble(t, func(t trial, k *Kernels[float64]) {
		x, _ := exponents()
		x = x[6:] // the textbook would overflow on the first
		margins, targets := placed(t, x), placed(t, slices.Repeat([]float64{0, 7, 0.25}, len(x))[:len(x)])
		values, slopes, curvatures := placed(t, x), placed(t, x), placed(t, x)
		near := func(name string, i int, scale float64, want ...float64) {
			for e, got := range []float64{values[i], slopes[i], curvatures[i]} {
				if mattest.Exceeds(math.Abs(got-want[e]), 1e-13*max(scale, math.Abs(want[e]), 1e-300)) {
					t.Fatalf("%s at %v, for %v: got %v, want %v", name, x[i], targets[i], got, want)
				}
			}
		}
		for _, others := range []float64{0, 1} {
			k.CrossEntropy(values, slopes, curvatures, margins, targets, 7, others)
			for i, m := range x {
				y, odds := min(1, max(targets[i]*others, math.Floor(targets[i]))), math.Exp(-math.Abs(m))
				up, down := 1/(1+math.Exp(-m)), 1/(1+math.Exp(m))
				near("CrossEntropy", i, y*(1-y), math.Log1p(odds)+(1-y)*max(0, m)+y*max(0, -m), (1-y)*up-y*down, up*down)
			}
		}
		k.Divergence(values, slopes, curvatures, margins, targets)
		for i, m := range x {
			y, mean := targets[i], math.Exp(m)
			near("Divergence", i, y, mean-y-y*(m-math.Log(max(y, 1e-300))), mean-y, mean)
		}
	})
}

func TestWeighSkipsRowsOfNoWeight(t *testing.T) {
	onEveryDouble(t, func(t trial, k *Kernels[float64]) {
		rnd := newRand()
		for _, n := range []int{1, 8, 43} {
			some := func() []float64 { return placed(t, integers[float64](rnd, n)) }
			z, curvatures, values, slopes, weights := some(), some(), some(), some(), some()
			k.Rescale(z, z, 3, 2)
			got, want, wantZ, wantCurvatures := make([]float64, Totals), make([]float64, Totals), make([]float64, n), make([]float64, n)
			for i, w := range weights {
				if w == 0 {
					z[i], values[i], slopes[i], curvatures[i] = math.Inf(1), math.Inf(1), math.NaN(), math.NaN()
					continue
				}
				wantZ[i], wantCurvatures[i] = w*slopes[i], w*curvatures[i]
				concave := max(0, -math.Copysign(min(1, math.Abs(wantCurvatures[i])), wantCurvatures[i]))
				for k, term := range []float64{w * values[i], w * slopes[i], w * slopes[i] * slopes[i], wantCurvatures[i], wantCurvatures[i] * (z[i] + 5) * (z[i] + 5), concave} {
					want[k] += term
				}
			}
			k.Weigh(got, z, curvatures, values, slopes, weights, 5, placed(t, make([]float64, WeighSpare)))
			equal(t, "totals", got, want)
			equal(t, "slopes", z, wantZ)
			equal(t, "curvatures", curvatures, wantCurvatures)
		}
	})
}

func TestRescale(t *testing.T) {
	onEveryDouble(t, func(t trial, k *Kernels[float64]) {
		x := placed(t, []float64{0, 1, 2, 3, 4, 5, 6, 7, 8})
		k.Rescale(x, x, 3, 2)
		equal(t, "x", x, []float64{-6, -4, -2, 0, 2, 4, 6, 8, 10})
	})
}
