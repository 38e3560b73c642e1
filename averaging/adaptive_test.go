package averaging_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
)

// A limit is a Gaussian sketch with no sampling noise, of a matrix whose singular values
// are 2·decayⁱ.
type limit struct {
	m             int
	decay, lambda float64
}

const limitCols = 100

// gamma returns 1 − d_λ/m, for the true spectrum.
func (l limit) gamma(lambda float64) float64 {
	dimension := 0.0
	for i := range limitCols {
		h := 4 * math.Pow(l.decay, float64(2*i))
		dimension += h / (h + lambda)
	}
	return 1 - dimension/float64(l.m)
}

// shown returns the γ that the sketch shows at a penalty, which is that of the λ for which
// γλ is the penalty.
func (l limit) shown(penalty float64) float64 {
	low, high := penalty, 1e12
	for range 70 {
		if mid := math.Sqrt(low * high); l.gamma(mid)*mid < penalty {
			low = mid
		} else {
			high = mid
		}
	}
	return penalty / low
}

// correct runs Adaptive, which may use only so many factorisations.
func (l limit) correct(t *testing.T, oneShot bool, most int) (averaging.Corrected, error) {
	calls, m := 0, float64(l.m)
	c, err := averaging.Adaptive{}.Correct(averaging.Sketched{
		Lambda: l.lambda, Rows: l.m, Cols: limitCols, OneShot: oneShot,
		Dimension: func(penalty float64) float64 { calls++; return m * (1 - l.shown(penalty)) },
		Shrinkage: func(dimension float64) float64 { return 1 - dimension/m },
	})
	t.Logf("one shot %t: %+v in %d calls", oneShot, c, calls)
	if calls > most {
		t.Errorf("%d calls of Dimension, want at most %d", calls, most)
	}
	return c, err
}

func TestAdaptiveFindsTheShrinkageOfAnExactSpectrum(t *testing.T) {
	for _, l := range []limit{{1200, 1, 4}, {150, 1, 4}, {150, 1, 1e-8}, {150, 1, 1e8}, {20, 1, 20}, {150, 0.9, 0.01}, {30, 0.9, 0.04}, {12, 0.5, 1e-4}} {
		t.Run(fmt.Sprint(l), func(t *testing.T) {
			for _, oneShot := range []bool{true, false} {
				c, err := l.correct(t, oneShot, 6)
				if err != nil {
					t.Fatal(err)
				}
				gamma := l.gamma(l.lambda)
				near(t, "the penalty", c.Penalty, gamma*l.lambda, 2e-3)
				near(t, "the factor", c.Factor, gamma, 2e-3)
				near(t, "1 + the variance", 1+c.Variance, 1/gamma, 2e-3)
				if l.decay == 1 {
					near(t, "Theorem 2's penalty", c.Penalty, averaging.RidgePenalty(l.m, limitCols, l.lambda, 2), 2e-3)
				}
			}
		})
	}
}

func TestAdaptiveWithASketchUnderTheEffectiveDimension(t *testing.T) {
	for _, l := range []limit{{20, 1, 4}, {49, 1, 4}, {90, 1, 1e-8}, {10, 0.9, 0.01}, {5, 0.5, 1e-8}} {
		t.Run(fmt.Sprint(l), func(t *testing.T) {
			if _, err := l.correct(t, true, 6); !errors.Is(err, sketchopt.ErrInput) {
				t.Errorf("one shot gave %v, want ErrInput", err)
			}
			c, err := l.correct(t, false, 8)
			if err != nil {
				t.Fatal(err)
			}
			near(t, "the factor", c.Factor, 0.1, 0.1)
			// Clamping γ alone, without the penalty that goes with it, diverges.
			near(t, "the γ at that penalty", l.shown(c.Penalty), c.Factor, 1e-9)
		})
	}
}
