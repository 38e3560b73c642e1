package dataset

import (
	"sort"

	"github.com/sketchopt/sketchopt/internal/records"
)

func (e *encoder) pickEntries(b batch) {
	out, rise, row := &e.out, e.Columns.rise(), new(entries)
	out.starts = append(out.starts[:0], 0)
	for i := range b.Rows {
		var target, weight float64
		for at, end := b.span(i); at < end; at++ {
			switch j, v := b.Columns[at], b.Values[at]; {
			case j == e.Target:
				target = v
			case j == e.Weights:
				weight = v
			case j < len(e.places) && e.places[j] != absent:
				out.add(e.places[j], v)
			case j > 0 && e.Form == records.LIBSVM:
				e.unknown, e.unknownZero = e.unknown+1, e.unknownZero || j == 1
			}
		}
		if !rise {
			*row = entries{out.columns[out.starts[i]:], out.values[out.starts[i]:]}
			sort.Sort(row)
		}
		if out.starts = append(out.starts, len(out.values)); e.Target != absent {
			out.targets = append(out.targets, target)
		}
		if e.Weights != absent {
			out.weights = append(out.weights, weight)
		}
	}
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
