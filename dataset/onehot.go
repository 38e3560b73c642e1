package dataset

import (
	"slices"
)

// spread calls set with each feature of a row that is a number, or the level of a category.
func (e *encoder) spread(row []float64, widths []int, set func(j int, v float64)) {
	j := 0
	for k, width := range widths {
		if width == absent {
			set(j, row[k])
			j++
			continue
		}
		if level := int(row[k]) - (len(e.Levels[k]) - width); level >= 0 {
			set(j+level, 1)
		}
		j += width
	}
}

// widths returns the features of each categorical column, and absent for the others.
func (e *encoder) widths() []int {
	widths := slices.Repeat([]int{absent}, e.columns)
	for k := range e.Levels {
		widths[k] = e.featuresOf(k)
	}
	return widths
}

func (e *encoder) spreadDense(b batch) {
	out, widths := &e.out, e.widths()
	out.values = append(out.values, make([]float64, b.Rows*out.cols)...)
	for i := range b.Rows {
		e.spread(b.row(i), widths, func(j int, v float64) { out.values[i*out.cols+j] = v })
	}
}

func (e *encoder) spreadSparse(b batch) {
	out, widths := &e.out, e.widths()
	out.starts = append(out.starts[:0], 0)
	for i := range b.Rows {
		e.spread(b.row(i), widths, out.add)
		out.starts = append(out.starts, len(out.values))
	}
}
