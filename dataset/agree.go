package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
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
	model := sheets[max(0, slices.IndexFunc(sheets, func(s *sheet) bool { return s.isNamed }))]
	var err error
	if model.head.Form == records.LIBSVM {
		err = nameLIBSVM(sheets, opts.FirstIndex)
		if len(opts.TargetFiles) > 0 || opts.NoLabels {
			model.head.RowNames = []int{len(model.names) - 1}
		}
	} else {
		err = nameByPlace(sheets, model, opts.ByPlace)
	}
	if err != nil {
		return choice{}, err
	}
	c, err := choose(model, opts, func(name string) bool {
		return slices.ContainsFunc(sheets, func(s *sheet) bool { return (&directory{names: s.names}).find(name) >= 0 })
	})
	if err != nil {
		return c, blame(model.name, err)
	}
	if model.head.Form == records.LIBSVM {
		c.width, c.firstIndex = len(model.names)-1, bases[model.firstIndex]
	} else if !model.isNamed || model.head.IsNumbered {
		c.width = len(model.names) - model.head.FromPath
	}
	if err := layOut(sheets, c, opts, model.name); err != nil || len(opts.Columns) > 0 {
		return c, err
	}
	known := directory{names: slices.Concat(model.names, opts.Drop)}
	for _, s := range sheets {
		if !s.isNamed || sameNames(s.names, model.names) {
			continue
		}
		if j := slices.IndexFunc(s.names, func(name string) bool { return known.find(name) == absent }); j >= 0 {
			return c, fault.Input("%s has a column %q, which %s lacks; %w", s.name, s.names[j], model.name, records.SayDrop)
		}
	}
	return c, nil
}

// nameByPlace gives the sheets that have no names those of the model. Nothing shows that their
// columns are in its order, so unless its names are only numbers, the user must vouch for that.
func nameByPlace(sheets []*sheet, model *sheet, vouched bool) error {
	if !model.isNamed {
		model.names = numberedNames(1, model.head.Cols)
	}
	unnamed := slices.IndexFunc(sheets, func(s *sheet) bool { return !s.isNamed })
	vouched = vouched || unnamed < 0 || !model.isNamed || arePieces(sheets) || slices.Equal(model.names, numberedNames(1, len(model.names)))
	for _, s := range sheets {
		switch {
		case s.isNamed && unnamed >= 0 && !slices.EqualFunc(s.names, model.names, strings.EqualFold):
			return fault.Input("%s has no names, and %s and %s differ in the order or the names of their columns", sheets[unnamed].name, model.name, s.name)
		case s.isNamed:
		case s.head.Cols != model.head.Cols:
			return fault.Input("%s has %d columns, but %s has %d", s.name, s.head.Cols, model.name, model.head.Cols)
		case !vouched:
			return fault.Input("%s has no names, but %s has; name its columns, or if they are %s, in that order, %w",
				s.name, model.name, fault.List(model.names), records.SayByPlace)
		default:
			s.names = model.names
		}
	}
	return nil
}

// piece is the name of one that the split command makes: xaa, xab or part00.csv, part01.csv.
var piece = pattern(`^(.*?)([a-z]{2}|\d\d)(\.\w+)?$`)

// endsInNumber tells 2000 from x00.
var endsInNumber = pattern(`[1-9]\d*00$`)

// arePieces reports whether the sheets are one table that was split, and so has names only in the first.
func arePieces(sheets []*sheet) bool {
	first := piece().FindStringSubmatch(sheets[0].path)
	if first == nil || first[2] != "aa" && first[2] != "00" || endsInNumber().MatchString(first[1]+first[2]) {
		return false
	}
	return !slices.ContainsFunc(sheets[1:], func(s *sheet) bool {
		parts := piece().FindStringSubmatch(s.path)
		return s.isNamed || parts == nil || parts[1] != first[1] || parts[3] != first[3]
	})
}

// These name the label of LIBSVM, and the unnamed index of a table.
const labelName, indexName = "label", "index"

// layOut finds the columns of a choice, which is from owner, in each sheet.
func layOut(sheets []*sheet, c choice, opts Options, owner string) (err error) {
	if first := sheets[0]; first.head.Form != records.Dense && len(c.levels)+len(opts.Keep) > 0 {
		return fault.Input("%s: is sparse, so none of its columns can be categorical or kept", first.name)
	}
	for k, s := range sheets {
		if k > 0 && sameNames(s.names, sheets[k-1].names) && s.head.HasIndex == sheets[k-1].head.HasIndex {
			s.Layout = sheets[k-1].Layout
			continue
		}
		s.Layout, err = s.layoutOf(c, opts.Keep, owner)
		if err != nil {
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
			err = fault.Input("has no column %q, which %s has; its columns are %s", name, owner, fault.List(s.names))
			return absent
		}
		taken[j] = true
		return s.columnOf(j)
	}
	columns := make([]int, len(c.columns))
	for k, name := range c.columns {
		columns[k] = find(name)
	}
	l = emptyLayout(s.head.Form, s.head.Cols)
	l.Columns = runsOf(columns)
	for k, name := range c.targets {
		if k == 0 {
			l.Sides[targetSide] = find(name)
		} else {
			l.MoreTargets = append(l.MoreTargets, find(name))
		}
	}
	for k, name := range c.sides {
		if name != "" && err == nil {
			err = s.placeSide(&l, &d, side(k), name, owner)
		}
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

// placeSide adds a side to a layout that has its features and targets, and the sides before it.
func (s *sheet) placeSide(l *layout, d *directory, which side, name, owner string) error {
	j, r := d.find(name), sides[which].role
	if j < 0 {
		return fault.Input("has no column %q, which %s has as %s; its columns are %s", name, owner, r, fault.List(s.names))
	}
	column, other := s.columnOf(j), role("")
	switch earlier := slices.Index(l.Sides[:], column); {
	case earlier >= 0:
		other = sides[earlier].role
	case slices.Contains(l.MoreTargets, column):
		other = target
	case l.Columns.placeOf(column) != absent:
		other = feature
	}
	l.Sides[which] = column
	if other != "" && !l.isShared(which) {
		return errBoth(name, other, r)
	}
	return nil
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
