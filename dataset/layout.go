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
	Columns         runs
	Target, Weights int
	kept            []int
}

// onlyTargets is the layout of a file of targets.
func onlyTargets(form records.Form) layout { return layout{Form: form, Cols: 1, Weights: absent} }

// used returns the columns of the features, and then the target and the weights if they are columns.
func (l layout) used() runs {
	used := slices.Clone(l.Columns)
	for _, j := range []int{l.Target, l.Weights} {
		if j != absent {
			used = append(used, [2]int{j, 1})
		}
	}
	return used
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

// request lists the columns of the features, then the target and the weights if they are columns,
// and then those that are kept.
func (l layout) request(c *coding) (columns []records.Column) {
	if l.Form != records.Dense {
		return nil
	}
	columns = make([]records.Column, 0, l.Columns.len()+2+len(l.kept))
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
	if c.twoClasses {
		add(l.Target, c.Labels != nil, records.SayMarker)
	} else {
		add(l.Target, c.Labels != nil, records.SayTwoClasses)
	}
	add(l.Weights, false, records.SayMarker)
	for _, j := range l.kept {
		columns = append(columns, records.Column{Index: j, Kind: records.Text})
	}
	return columns
}
