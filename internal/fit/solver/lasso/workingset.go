package lasso

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/fit/design"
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
	f.dropModel()
	gram, err := productsOf(ctx, f.loss, f.loss.Request(nil), set, false)
	if err == nil {
		f.reduced = false
		f.useModel(set, gram)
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

// productsOf takes a pass for some columns of what r describes, which must rise.
func productsOf(ctx context.Context, rows *design.Design, r wire.Request, columns []int, reduced bool) (design.Normal, error) {
	if len(columns) < rows.Cols {
		r.Columns = columns
	}
	g, err := rows.Gram(ctx, r, reduced, 1)
	if err != nil {
		return design.Normal{}, err
	}
	return g.Normal(ctx, rows.Intercept)
}

// standardizeWithProducts sets a design's frame in the pass that makes the products of all its
// columns, and the gradient at zero, which is as precise as they are. It may be unsuited.
func standardizeWithProducts(ctx context.Context, rows *design.Design, reduced bool) (m design.Normal, gradient []float64, err error) {
	guess, err := rows.Guess(ctx)
	if err != nil {
		return m, nil, err
	}
	summary, g, err := rows.SummarizeWithGram(ctx, guess, reduced, true)
	if err != nil {
		return m, nil, design.UnsuitedIfBad(err)
	}
	rows.Rescale(summary, 0)
	m, err = rows.NormalFrom(ctx, g)
	return m, rows.GradientAtZero(g), err
}
