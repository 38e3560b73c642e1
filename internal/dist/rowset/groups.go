package rowset

import (
	"cmp"
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Groups are the sums of rows that share a label, as a sparse matrix with a row for each of Labels. A label
// may come more than once, until they are merged.
type Groups struct {
	Labels []float64
	simd.Entries[float64]
	cols int
	// merged counts the entries that the last merge left.
	merged int
}

// NewGroups returns none, for rows of that width.
func NewGroups(cols int) *Groups {
	return &Groups{Entries: simd.Entries[float64]{Starts: []int{0}}, cols: cols}
}

// Add takes in some rows of a, whose order it may change.
func (g *Groups) Add(ctx context.Context, a *view.View, rows []int, labels []float64) error {
	const few = 1 << 22
	g.addRows(a.RowReader(), rows, labels)
	if len(g.Values) > max(few, 2*g.merged) {
		g.Merge()
	}
	return cmp.Or(ctx.Err(), memory.Check("the sums over the clusters", 6*float64(len(g.Values))))
}

// Merge leaves each label once.
func (g *Groups) Merge() {
	old, rows := *g, parallel.Indices(len(g.Labels))
	*g = *NewGroups(g.cols)
	g.addRows(func(i int) ([]int, []float64) {
		return old.Columns[old.Starts[i]:old.Starts[i+1]], old.Values[old.Starts[i]:old.Starts[i+1]]
	}, rows, old.Labels)
	g.merged = len(g.Values)
}

func (g *Groups) addRows(row func(i int) ([]int, []float64), rows []int, labels []float64) {
	slices.SortFunc(rows, func(i, k int) int { return cmp.Or(cmp.Compare(labels[i], labels[k]), i-k) })
	sum, touched := make([]float64, g.cols), make([]bool, g.cols)
	for k, i := range rows {
		columns, values := row(i)
		for e, j := range columns {
			if !touched[j] {
				g.Columns, touched[j] = append(g.Columns, j), true
			}
			sum[j] += values[e]
		}
		if k+1 < len(rows) && labels[rows[k+1]] == labels[i] {
			continue
		}
		own := g.Columns[len(g.Values):]
		slices.Sort(own)
		for _, j := range own {
			g.Values, sum[j], touched[j] = append(g.Values, sum[j]), 0, false
		}
		g.Labels, g.Starts = append(g.Labels, labels[i]), append(g.Starts, len(g.Values))
	}
}
