package dataset

import (
	"slices"

	"github.com/sketchopt/sketchopt/internal/records"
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

// A coding says how words become numbers, in all the files.
type coding struct {
	// Levels are those of each categorical column, by its place among a layout's Columns.
	Levels    map[int][]string `json:",omitempty"`
	Reference bool             `json:",omitempty"`
	// Labels is nil if the targets are numbers. It has no omitempty, which would make it so.
	Labels         []string
	DropIncomplete bool `json:",omitempty"`

	// These choose the advice for a word among numbers. A Schema fixes the kinds of columns.
	isFixed, twoClasses bool
	// keepsBlankRows makes them incomplete, so that a stream has a row for each of the file's.
	keepsBlankRows bool
}

// featuresOf returns how many features the kth column gives.
func (c *coding) featuresOf(k int) int {
	levels, categorical := c.Levels[k]
	switch {
	case !categorical:
		return 1
	case c.Reference:
		return len(levels) - 1
	}
	return len(levels)
}

// features returns how many that many columns give.
func (c *coding) features(columns int) int {
	for k := range c.Levels {
		columns += c.featuresOf(k) - 1
	}
	return columns
}

// isSparse reports whether the features of that many dense columns are so often zero that
// products are quicker with a CSR matrix.
func (c *coding) isSparse(columns int) bool {
	const zerosPerEntry = 15
	return c.features(columns) > (1+zerosPerEntry)*columns
}

// request lists the columns of the features, then the target and the weights if they are columns,
// and then those that are kept.
func (l layout) request(c *coding) (columns []records.Column) {
	if l.Form != records.Dense {
		return nil
	}
	add := func(j int, isWords bool, ifText records.Remedy) {
		column := records.Column{Index: j, IfText: ifText}
		if isWords {
			column.Kind = records.Category
		} else if c.isFixed {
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
