package rowset

import (
	"slices"

	"github.com/sketchopt/sketchopt/linalg"
)

// Split returns where each of that many workers' shares starts, and then the number of rows. A
// share is whole parts or lies within one, so that its worker needs few files. There must be a
// row for each worker.
func Split(parts []linalg.Part, workers int) (starts []int) {
	edges := []int{0}
	for _, part := range parts {
		if part.Rows > 0 {
			edges = append(edges, edges[len(edges)-1]+part.Rows)
		}
	}
	if workers < len(edges)-1 {
		return group(edges, workers)
	}
	return divide(edges, workers)
}

// group takes the edges that are nearest to an even split.
func group(edges []int, workers int) []int {
	last := len(edges) - 1
	starts, at := []int{0}, 0
	for k := 1; k < workers; k++ {
		even := int(float64(edges[last]) * float64(k) / float64(workers))
		nearest, _ := slices.BinarySearch(edges, even)
		if nearest > 0 && even-edges[nearest-1] < edges[nearest]-even {
			nearest--
		}
		at = min(max(nearest, at+1), last-(workers-k))
		starts = append(starts, edges[at])
	}
	return append(starts, edges[last])
}

// divide gives each part a worker, and each worker that is left to the part whose shares are largest.
func divide(edges []int, workers int) (starts []int) {
	counts := slices.Repeat([]int{1}, len(edges)-1)
	share := func(p int) float64 { return float64(edges[p+1]-edges[p]) / float64(counts[p]) }
	for range workers - len(counts) {
		largest := 0
		for p := range counts {
			if share(p) > share(largest) {
				largest = p
			}
		}
		counts[largest]++
	}
	for p, count := range counts {
		for k := range count {
			starts = append(starts, edges[p]+EvenStart(edges[p+1]-edges[p], count, k))
		}
	}
	return append(starts, edges[len(counts)])
}

// EvenStart returns where share k starts, if that many rows are split evenly.
func EvenStart(rows, shares, k int) int { return k*(rows/shares) + min(k, rows%shares) }

// Shards returns how many some parts of that many columns make by default. Each may send a matrix,
// so there is a limit. A sparse one should also have more entries than its messages have.
func Shards(parts []linalg.Part, cols int) int {
	const entriesPerColumn, harmless = 16, 1 << 20
	most, entries := 64, 0.0
	for _, part := range parts {
		entries += float64(part.Nonzeros)
	}
	if entries > 0 {
		most = int(min(float64(most), max(2, (entries+harmless)/entriesPerColumn/float64(cols))))
	}
	return max(1, min(len(parts), most))
}
