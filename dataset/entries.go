package dataset

import (
	"slices"
	"sort"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

func (e *encoder) pickEntries(b batch) {
	out, rise, row := &e.out, e.Columns.rise(), new(entries)
	out.starts = append(out.starts[:0], 0)
	for i := range b.Rows {
		var target, weight float64
		for at, end := b.span(i); at < end; at++ {
			switch j, v := b.Columns[at], b.Values[at]; j {
			case e.Target:
				target = v
			case e.Weights:
				weight = v
			default:
				e.pick(j, v)
			}
		}
		if !rise {
			*row = entries{out.columns[out.starts[i]:], out.values[out.starts[i]:]}
			sort.Sort(row)
		}
		out.starts = append(out.starts, len(out.values))
		if e.Target != absent {
			out.targets = append(out.targets, target)
		}
		if e.Weights != absent {
			out.weights = append(out.weights, weight)
		}
	}
}

// pick adds an entry, if its column gives a feature.
func (e *encoder) pick(j int, v float64) {
	k := sort.Search(len(e.stretches), func(k int) bool { return e.stretches[k].end > j })
	switch {
	case k < len(e.stretches) && e.stretches[k].first <= j:
		e.out.add(e.stretches[k].feature+j-e.stretches[k].first, v)
	case e.IsFixed && j > 0 && e.Form == records.LIBSVM:
		e.sheet.strangers++
	}
}

// A stretch is a run of a file's columns, and the feature that the first gives.
type stretch struct{ first, end, feature int }

func stretchesOf(columns runs) (stretches []stretch) {
	feature := 0
	for _, run := range columns {
		stretches, feature = append(stretches, stretch{run[0], run[0] + run[1], feature}), feature+run[1]
	}
	slices.SortFunc(stretches, func(a, b stretch) int { return a.first - b.first })
	return stretches
}

// entries sort by column.
type entries struct {
	columns []int
	values  []float64
}

func (e entries) Len() int           { return len(e.columns) }
func (e entries) Less(a, b int) bool { return e.columns[a] < e.columns[b] }
func (e entries) Swap(a, b int) {
	e.columns[a], e.columns[b] = e.columns[b], e.columns[a]
	e.values[a], e.values[b] = e.values[b], e.values[a]
}
