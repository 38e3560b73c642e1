package lasso

import (
	"cmp"
	"slices"
)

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
