package lasso

import (
	"context"
	"math"
	"slices"
)

// A column depends on others if they leave no more than this share of its square. Less would be
// lost in the rounding of a Gram matrix.
const dependentInDouble, dependentInReduced = 1e-12, 1e-6

// excess returns how far a column's slope is over its bound, at unit norm.
func (f *fit) excess(at iterate, j int) float64 {
	if f.norms[j] == 0 {
		return math.Inf(-1)
	}
	return (math.Abs(at.gradient[j]) - f.bounds[j]) / f.norms[j]
}

// outgrown reports whether a column outside the working set should be in it.
func (f *fit) outgrown(at iterate) bool {
	noise, set := f.residualNoise(at), f.model.set
	for j := range f.bounds {
		if len(set) > 0 && set[0] == j {
			set = set[1:]
		} else if at.x[j] != 0 || f.excess(at, j) > noise {
			return true
		}
	}
	return false
}

// remodel takes a pass for a model in float64, of the support and the columns most likely to join it.
func (f *fit) remodel(ctx context.Context, at iterate) error {
	const leastRoom = 256
	set := support(at.x[:len(f.bounds)])
	set = append(set, greatest(max(leastRoom, len(set)/2), len(f.bounds), math.Inf(-1), func(j int) float64 {
		if at.x[j] != 0 {
			return math.Inf(-1)
		}
		return f.excess(at, j)
	})...)
	slices.Sort(set)
	f.model.release()
	gram, err := f.loss.Gram(ctx, set)
	if err == nil {
		f.model, f.reduced = f.newModel(set, gram, dependentInDouble), false
	}
	return err
}

// support lists where x is not zero.
func support(x []float64) (columns []int) {
	for j, v := range x {
		if v != 0 {
			columns = append(columns, j)
		}
	}
	return columns
}
