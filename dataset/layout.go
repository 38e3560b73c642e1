package dataset

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// absent stands for a column that a file does not have.
const absent = -1

// A layout says what the columns of one file are for.
type layout struct {
	// Form and Cols are as in the file's head, but for LIBSVM Cols is above every column in use.
	Form records.Form
	Cols int
	// Columns give the features, in the order of the schema.
	Columns runs
	// Sides may be absent, and some may share a column. MoreTargets follow the first, if there are several.
	Sides       [sideCount]int
	MoreTargets []int `json:",omitempty"`
	// observed has the column of each of a schema's targets, or absent.
	observed, kept []int
}

// emptyLayout uses no column.
func emptyLayout(form records.Form, cols int) layout {
	l := layout{Form: form, Cols: cols}
	for s := range l.Sides {
		l.Sides[s] = absent
	}
	return l
}

func (l layout) has(s side) bool { return l.Sides[s] != absent }

// targets returns their columns, if there are several.
func (l layout) targets() []int {
	if len(l.MoreTargets) == 0 {
		return nil
	}
	return append([]int{l.Sides[targetSide]}, l.MoreTargets...)
}

// isShared reports whether a side has a column that is read for another use, and one that goes with its own.
func (l layout) isShared(s side) bool {
	switch j := l.Sides[s]; {
	case j == absent:
		return false
	case s == clusterSide:
		return j == l.Sides[foldSide] || l.Columns.placeOf(j) != absent
	default:
		return s == exposureSide && j == l.Sides[weightSide]
	}
}

// own returns a side's column, or absent if it is shared.
func (l layout) own(s side) int {
	if l.isShared(s) {
		return absent
	}
	return l.Sides[s]
}

// beside returns the columns that the sides own, and then those of the other targets.
func (l layout) beside() (columns []int) {
	for s := range sideCount {
		if j := l.own(s); j != absent {
			columns = append(columns, j)
		}
	}
	return append(columns, l.MoreTargets...)
}

// used returns the columns of the features, and then those beside them.
func (l layout) used() runs { return append(slices.Clone(l.Columns), runsOf(l.beside())...) }

// sideAt returns the side that owns place k of the request, if there is one.
func (l layout) sideAt(k int) (_ side, ok bool) {
	s := side(-1)
	if beside, k := l.beside(), k-l.Columns.len(); k >= 0 && k < len(beside) {
		s = side(slices.Index(l.Sides[:], beside[k]))
	}
	return s, s >= 0
}

// runs are a list of columns, as the first and the length of each run. Sparse files have millions.
type runs [][2]int

func runsOf(columns []int) (r runs) {
	for _, j := range columns {
		if n := len(r); n > 0 && r[n-1][0]+r[n-1][1] == j {
			r[n-1][1]++
		} else {
			r = append(r, [2]int{j, 1})
		}
	}
	return r
}

func (r runs) len() (n int) {
	for _, run := range r {
		n += run[1]
	}
	return n
}

// placeOf returns that of a column in the list, or absent.
func (r runs) placeOf(j int) int {
	place := 0
	for _, run := range r {
		if run[0] <= j && j-run[0] < run[1] {
			return place + j - run[0]
		}
		place += run[1]
	}
	return absent
}

func (r runs) list() []int {
	columns := make([]int, 0, r.len())
	for _, run := range r {
		for k := range run[1] {
			columns = append(columns, run[0]+k)
		}
	}
	return columns
}

func (r runs) rise() bool {
	return slices.IsSortedFunc(r, func(a, b [2]int) int { return a[0] - b[0] })
}

// request lists the columns that are used, then those that are observed, and then those that are kept.
func (l layout) request(c *coding) (columns []records.Column) {
	if l.Form != records.Dense {
		return nil
	}
	columns = make([]records.Column, 0, l.used().len()+len(l.kept))
	add := func(j int, isWords bool, ifText records.Remedy) {
		column := records.Column{Index: j, IfText: ifText, Literal: c.Literal[len(columns)]}
		if isWords || c.suspects[len(columns)] {
			column.Kind = records.Category
		}
		if c.IsFixed {
			column.IfText = records.SayMarker
		}
		if j != absent {
			columns = append(columns, column)
		}
	}
	for k, j := range l.Columns.list() {
		_, categorical := c.Levels[k]
		add(j, categorical, records.SayCategorical)
	}
	if c.hasClasses || len(l.MoreTargets) > 0 {
		add(l.Sides[targetSide], c.Labels != nil, records.SayMarker)
	} else {
		add(l.Sides[targetSide], c.Labels != nil, records.SayTwoClasses)
	}
	for s := targetSide + 1; s < sideCount; s++ {
		if c.Groups[s] != nil {
			add(l.own(s), true, records.SayNoMarkers)
		} else {
			add(l.own(s), false, records.SayMarker)
		}
	}
	for _, j := range l.MoreTargets {
		add(j, false, records.SayMarker)
	}
	for _, j := range l.lenient() {
		add(j, c.Labels != nil, "")
		columns[len(columns)-1].Lenient = true
	}
	for _, j := range l.kept {
		columns = append(columns, records.Column{Index: j, Kind: records.Text})
	}
	return columns
}
