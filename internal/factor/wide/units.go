package wide

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A column is heavy if its norm, in the caller's units, is this many times the typical one.
const heavyRatio = 32

// units is D and λ, rescaled so that the typical eigenvalue of MD²Mᵀ + λI is about 1.
type units struct {
	// capped is D, but cut down in the heavy columns to give them norms of 1.
	capped []float64
	lambda float64
	// heavy lists those columns, and cuts has what each was multiplied by.
	heavy []int
	cuts  []float64
}

// newUnits takes as typical the column whose place, from the heaviest, is M's rank and some to
// spare. The columns down to that one are apt to span M's range.
func (s *system) newUnits(rank, spare int) units {
	sizes := floats.DivTo(make([]float64, len(s.Scale)), s.norms, s.Scale)
	bound, rest := aboveLargest(sizes, rank+spare), 0.0
	for _, size := range sizes {
		if size < bound {
			rest += size / bound * (size / bound)
		}
	}
	typical := math.Hypot(bound*math.Sqrt(max(1, rest/float64(max(1, rank)))), math.Sqrt(s.Lambda))
	u := units{capped: sizes, lambda: s.Lambda / typical / typical}
	for j, size := range sizes {
		if size > heavyRatio*typical {
			u.capped[j] = 1 / s.norms[j]
			u.heavy, u.cuts = append(u.heavy, j), append(u.cuts, typical/size)
		} else if size > 0 {
			u.capped[j] = 1 / (s.Scale[j] * typical)
		}
	}
	return u
}

// aboveLargest returns the power of two just above the kth largest of the sizes that are not
// zero, or above the least if they are fewer. It is zero if there are none.
func aboveLargest(sizes []float64, k int) (bound float64) {
	const exponents, bias = 1 << 11, 1022
	var counts [exponents]int
	for _, size := range sizes {
		if size > 0 {
			counts[math.Float64bits(size)>>52]++
		}
	}
	for e := exponents - 1; e >= 0 && (k > 0 || bound == 0); e-- {
		if counts[e] > 0 {
			bound, k = math.Ldexp(1, e-bias), k-counts[e]
		}
	}
	return bound
}
