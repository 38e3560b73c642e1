package lasso

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/objective"
)

// excess returns how far a column's slope is over its bound, at unit norm.
func (f *fit) excess(at iterate, j int) float64 {
	if f.norms[j] == 0 {
		return math.Inf(-1)
	}
	return objective.Lasso{Lambda: f.bounds[j]}.Violation(j, 0, at.gradient[j]) / f.norms[j]
}

// leavesOut reports whether a column outside a set is in the support, or has an excess over a floor.
func (f *fit) leavesOut(set []int, at iterate, floor float64) bool {
	for j := range f.bounds {
		if len(set) > 0 && set[0] == j {
			set = set[1:]
		} else if at.x[j] != 0 || f.excess(at, j) > floor {
			return true
		}
	}
	return false
}

// widen adds to a rising set the columns most likely to join the support.
func (f *fit) widen(set []int, at iterate) []int {
	const leastRoom = 256
	scores := make([]float64, len(f.bounds))
	for j := range scores {
		scores[j] = f.excess(at, j)
	}
	for _, j := range set {
		scores[j] = math.Inf(-1)
	}
	set = append(set, greatest(max(leastRoom, len(set)/2), len(scores), math.Inf(-1), func(j int) float64 { return scores[j] })...)
	slices.Sort(set)
	return set
}

// remodel takes a pass for a model in float64, of the widened support.
func (f *fit) remodel(ctx context.Context, at iterate) error {
	set := f.widen(support(at.x[:len(f.bounds)]), at)
	f.model.release()
	gram, err := productsOf(ctx, f.loss, set)
	if err == nil {
		f.reduced = false
		f.model = f.newModel(set, gram)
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

// greatest returns up to count of the indices below n, the best first, whose scores are above a floor.
func greatest(count, n int, floor float64, score func(j int) float64) []int {
	var kept []int
	prune := func() {
		slices.SortFunc(kept, func(i, j int) int { return cmp.Or(cmp.Compare(score(j), score(i)), i-j) })
		kept = kept[:min(count, len(kept))]
	}
	for j := range n {
		if score(j) > floor {
			kept = append(kept, j)
		}
		if len(kept) == 2*count {
			prune()
			floor = score(kept[count-1])
		}
	}
	prune()
	return kept
}
