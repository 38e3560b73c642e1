package mattest

import (
	"math"
	"testing"
)

func TestExceeds(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for want, pairs := range map[bool][][2]float64{
		false: {{1, 2}, {2, 2}, {0, 0}, {1, inf}, {-inf, 0}},
		true:  {{2, 1}, {nan, 1}, {1, nan}, {nan, nan}, {nan, inf}, {inf, 1}, {inf, inf}},
	} {
		for _, p := range pairs {
			if Exceeds(p[0], p[1]) != want {
				t.Errorf("Exceeds(%v, %v) is not %t", p[0], p[1], want)
			}
		}
	}
}
