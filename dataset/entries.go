package dataset

import (
	"slices"
	"sort"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

func (e *encoder) pickEntries(b batch) {
	out, rise, row := &e.out, e.Columns.rise(), new(entries)
	out.starts = append(out.starts[:0], 0)
	beside := make([]float64, e.width-e.columns)
	for i := range b.Rows {
		clear(beside)
		for at, end := b.span(i); at < end; at++ {
			e.pick(b.Columns[at], b.Values[at], beside)
		}
		out.addBeside(e.owners, beside)
		if !rise {
			*row = entries{out.columns[out.starts[i]:], out.values[out.starts[i]:]}
			sort.Sort(row)
		}
		out.starts = append(out.starts, len(out.values))
	}
}

// pick adds an entry if its column gives a feature, or else puts it among the row's values beside them.
func (e *encoder) pick(j int, v float64, beside []float64) {
	k := sort.Search(len(e.stretches), func(k int) bool { return e.stretches[k].end > j })
	if k == len(e.stretches) || e.stretches[k].first > j {
		if e.IsFixed && j > 0 && e.Form == records.LIBSVM && !slices.Contains(e.observed, j) {
			e.sheet.strangers++
		}
		return
	}
	if place := e.stretches[k].place + j - e.stretches[k].first; place < e.columns {
		e.out.add(place, v)
	} else {
		beside[place-e.columns] = v
	}
}

// A stretch is a run of a file's columns, and the place of the first among those that are used.
type stretch struct{ first, end, place int }

func stretchesOf(columns runs) (stretches []stretch) {
	place := 0
	for _, run := range columns {
		stretches, place = append(stretches, stretch{run[0], run[0] + run[1], place}), place+run[1]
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
