package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/phrase"
	"github.com/sketchopt/sketchopt/internal/records"
)

var formNames = map[records.Form]string{records.Dense: "dense", records.Sparse: "sparse Matrix Market", records.LIBSVM: "LIBSVM"}

func checkForms(sheets []*sheet) error {
	for _, s := range sheets {
		if first := sheets[0]; s.head.Form != first.head.Form {
			return fault.Input("%s is %s, but %s is %s", s.name, formNames[s.head.Form], first.name, formNames[first.head.Form])
		}
	}
	return nil
}

// agree names the columns of every sheet, and chooses among them.
func agree(sheets []*sheet, opts Options) (choice, error) {
	if opts.Schema != nil {
		return follow(sheets, *opts.Schema, opts)
	}
	model := sheets[max(0, slices.IndexFunc(sheets, (*sheet).isNamed))]
	if model.head.Form == records.LIBSVM {
		nameLIBSVM(sheets)
	} else if err := nameByPlace(sheets, model); err != nil {
		return choice{}, err
	}
	c, err := choose(model, opts, func(name string) bool {
		return slices.ContainsFunc(sheets, func(s *sheet) bool { return (&directory{names: s.names}).find(name) >= 0 })
	})
	if err != nil {
		return c, blame(model.name, err)
	}
	if err := layOut(sheets, c, opts, model.name); err != nil || len(opts.Columns) > 0 {
		return c, err
	}
	known := directory{names: slices.Concat(model.names, opts.Drop)}
	for _, s := range sheets {
		if !s.isNamed() || slices.Equal(s.names, model.names) {
			continue
		}
		if j := slices.IndexFunc(s.names, func(name string) bool { return known.find(name) == absent }); j >= 0 {
			return c, fault.Input("%s has a column %q, which %s lacks; %w", s.name, s.names[j], model.name, records.SayDrop)
		}
	}
	return c, nil
}

// nameByPlace gives the sheets that have no names those of the model.
func nameByPlace(sheets []*sheet, model *sheet) error {
	if !model.isNamed() {
		model.names = numberedNames(1, model.head.Cols)
	}
	unnamed := slices.IndexFunc(sheets, func(s *sheet) bool { return !s.isNamed() })
	for _, s := range sheets {
		switch {
		case s.isNamed() && unnamed >= 0 && !slices.EqualFunc(s.names, model.names, strings.EqualFold):
			return fault.Input("%s has no names, and %s and %s differ in the order or the names of their columns", sheets[unnamed].name, model.name, s.name)
		case s.isNamed():
		case s.head.Cols != model.head.Cols:
			return fault.Input("%s has %d columns, but %s has %d", s.name, s.head.Cols, model.name, model.head.Cols)
		default:
			s.names = model.names
		}
	}
	return nil
}

// These name the label of LIBSVM, and the unnamed index of a table.
const labelName, indexName = "label", "index"

// nameLIBSVM gives sheets that have been counted the columns that they would have as one file.
func nameLIBSVM(sheets []*sheet) {
	first, last := 1, 0
	zero := slices.IndexFunc(sheets, func(s *sheet) bool { return s.hasIndexZero })
	for _, s := range sheets {
		if last = max(last, s.lastIndex); zero >= 0 && !s.hasIndexZero {
			s.warn("has no index 0, but its indices are counted from 0, as those of %s are", sheets[zero].name)
		}
	}
	if zero >= 0 {
		first = 0
	}
	nameIndices(sheets, first, last)
}

func nameIndices(sheets []*sheet, first, last int) {
	names := append(numberedNames(first, last+1-first), labelName)
	for _, s := range sheets {
		s.names, s.firstIndex = names, first
	}
}

// layOut finds the columns of a choice, which is from owner, in each sheet.
func layOut(sheets []*sheet, c choice, opts Options, owner string) (err error) {
	if first := sheets[0]; first.head.Form != records.Dense && len(c.levels)+len(opts.Keep) > 0 {
		return fault.Input("%s: is sparse, so none of its columns can be categorical or kept", first.name)
	}
	for k, s := range sheets {
		if k > 0 && slices.Equal(s.names, sheets[k-1].names) && s.head.HasIndex == sheets[k-1].head.HasIndex {
			s.Layout = sheets[k-1].Layout
		} else if s.Layout, err = s.layoutOf(c, opts.Keep, owner); err != nil {
			return blame(s.name, err)
		}
	}
	return nil
}

func (s *sheet) layoutOf(c choice, keep []string, owner string) (l layout, err error) {
	d, taken := directory{names: s.names}, make([]bool, len(s.names))
	find := func(name string) int {
		j := d.find(name)
		switch {
		case err != nil:
			return absent
		case j < 0 || taken[j]:
			err = fault.Input("has no column %q, which %s has; its columns are %s", name, owner, phrase.List(s.names))
			return absent
		}
		taken[j] = true
		return s.columnOf(j)
	}
	columns := make([]int, len(c.columns))
	for k, name := range c.columns {
		columns[k] = find(name)
	}
	l = layout{Form: s.head.Form, Cols: s.head.Cols, Columns: runsOf(columns), Target: absent, Weights: absent}
	if c.target != "" {
		l.Target = find(c.target)
	}
	if c.weights != "" {
		l.Weights = find(c.weights)
	}
	if l.Form == records.LIBSVM {
		l.Cols = s.firstIndex + len(s.names)
	}
	for _, name := range keep {
		j, failure := d.lookUp(name)
		if j == absent && name == indexName && s.head.HasIndex {
			j, failure = s.head.Cols, nil
		}
		if failure != nil {
			return l, cmp.Or(err, fmt.Errorf("the columns to keep: %w", failure))
		}
		l.kept = append(l.kept, j)
	}
	return l, err
}

// columnOf returns where the sheet's reader has the column of its jth name.
func (s *sheet) columnOf(j int) int {
	switch {
	case s.head.Form != records.LIBSVM:
		return j
	case j == len(s.names)-1:
		return 0
	}
	return s.firstIndex + j + 1
}
