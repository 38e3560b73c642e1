package inference

import (
	"math"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestStudentAgreesWithSciPy(t *testing.T) {
	for _, c := range []struct{ freedom, tailsAt2, tailsAt30, critical95, tol float64 }{
		{1, 0.295167235301, 0.0212128048111, 12.7062047362, 1e-10},
		{2.5, 0.157391495758, 0.000291064709157, 3.574654842, 1e-10},
		{30, 0.054625044963, 6.25179163061e-24, 2.0422724563, 1e-10},
		{1e4, 0.0455272606614, 2.04432704743e-189, 1.96020123989, 1e-10},
		{1e6, 0.0455005338513, 1.20200942337e-197, 1.95996635681, 1e-8},
		{1e8, 0.0455002665959, 9.83336428588e-198, 1.95996400826, 1e-6},
		{9e8, 0.0455002641963, 9.81564102763e-198, 1.95996398718, 1e-5},
		{1e15, 0.0455002638964, 9.81342785629e-198, 1.95996398454, 1e-9},
		{math.Inf(1), 0.0455002638964, 9.81342785430e-198, 1.95996398454, 1e-10},
	} {
		for want, got := range map[float64]float64{c.tailsAt2: Tails(-2, c.freedom), c.tailsAt30: Tails(30, c.freedom), c.critical95: Critical(0.95, c.freedom)} {
			if mattest.Exceeds(math.Abs(got/want-1), c.tol) {
				t.Errorf("%g degrees of freedom: got %v, want %v", c.freedom, got, want)
			}
		}
		if zero, infinite := Tails(0, c.freedom), Tails(math.Inf(1), c.freedom); zero != 1 || infinite != 0 {
			t.Errorf("%g degrees of freedom: the tails are %v at 0 and %v at infinity", c.freedom, zero, infinite)
		}
	}
}

func TestNonsenseIsNaN(t *testing.T) {
	for k, got := range []float64{Tails(math.NaN(), 3), Tails(1, 0), Critical(95, 3), Critical(0, 3), Critical(math.NaN(), 3), Critical(0.9, 0)} {
		if !math.IsNaN(got) {
			t.Errorf("case %d is %v", k, got)
		}
	}
}
