package dataset

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// follow reads the columns that a schema names.
func follow(sheets []*sheet, schema linalg.Schema, opts Options) (c choice, err error) {
	c = choice{columns: schema.Columns, width: schema.Width, firstIndex: schema.FirstIndex}
	// The files need not have a column whose place another takes.
	if opts.Offset != "" && opts.Offset != schema.Offset {
		schema.Offset = ""
	}
	if opts.Exposure != "" && opts.Exposure != schema.Exposure {
		schema.Exposure = ""
	}
	hasTargets := !opts.NoTarget && len(opts.TargetFiles) == 0
	if hasTargets && opts.Target+schema.TargetNames()[0] == "" {
		return c, fault.Input("the schema has no target: name one, or set NoTarget")
	}
	c.levels, err = levelsOf(schema)
	if err != nil {
		return c, err
	}

	switch named := slices.IndexFunc(sheets, func(s *sheet) bool { return s.isNamed && !s.head.IsNumbered }); {
	case sheets[0].head.Form == records.LIBSVM:
		err = followIndices(sheets, schema, opts.FirstIndex)
	case named >= 0: // the pieces of a file that was split have names only in the first
		err = nameByPlace(sheets, sheets[named], opts.ByPlace)
	default:
		err = nameAfter(sheets, schema, opts.ByPlace)
	}
	if err != nil {
		return c, err
	}
	c.sides, err = followSides(sheets[0], schema, opts)
	if err != nil {
		return c, err
	}
	if hasTargets {
		c.targets = opts.targetsAmong(&directory{names: sheets[0].names})
	}
	if hasTargets && c.targets == nil {
		c.targets = schema.TargetNames()
	}
	for k, name := range c.targets {
		if slices.Contains(c.targets[:k], name) {
			return c, errRepeatedTarget(name)
		}
	}
	return c, layOut(sheets, c, opts, "the model")
}

// levelsOf returns those of each categorical column, by its place.
func levelsOf(schema linalg.Schema) (map[int][]string, error) {
	all := map[int][]string{}
	for k, name := range schema.Columns {
		switch levels, categorical := schema.Levels[name]; {
		case !categorical:
		case len(levels) == 0:
			return nil, fault.Input("the schema has no levels for column %q", name)
		case len(codesOf(levels, slices.Contains(schema.Verbatim, name))) < len(levels):
			return nil, fault.Input("the schema has one level of column %q in two spellings: %s", name, fault.List(levels))
		default:
			all[k] = levels
		}
	}
	return all, nil
}

// followSides returns the names of the sides: those that the options find in a sheet, or else the schema's.
func followSides(s *sheet, schema linalg.Schema, opts Options) (names [sideCount]string, _ error) {
	names[offsetSide], names[exposureSide] = schema.Offset, schema.Exposure
	d := directory{names: s.names}
	for k, column := range opts.sideColumns() {
		if column == "" || side(k) == targetSide {
			continue
		}
		j, err := d.lookUp(column)
		if err != nil {
			return names, fmt.Errorf("%s: %s: %w", s.name, sides[k].role, err)
		}
		names[k] = s.names[j]
	}
	return names, nil
}

// inputsOf returns the columns that a prediction needs, in the order that a file with no names has them:
// that of their numbers if they have no other names, and otherwise with the offset and the exposure last.
func inputsOf(schema linalg.Schema) []string {
	beside := slices.DeleteFunc([]string{schema.Offset, schema.Exposure}, func(name string) bool { return name == "" })
	names := slices.Concat(schema.Columns, beside)
	isNamed := func(name string) bool {
		_, numbered := numberOf(name)
		return !numbered
	}
	if len(beside) > 0 && !slices.ContainsFunc(names, isNamed) {
		slices.SortFunc(names, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	}
	return names
}

// nameAfter names sheets that have no names, for a schema that was found in other files.
func nameAfter(sheets []*sheet, schema linalg.Schema, vouched bool) error {
	for k, s := range sheets {
		if k > 0 && s.head.Cols == sheets[k-1].head.Cols && s.head.FromPath+sheets[k-1].head.FromPath == 0 {
			s.names = sheets[k-1].names
			continue
		}
		fromPath, own := s.names[len(s.names)-s.head.FromPath:], schema
		own.Columns = slices.DeleteFunc(inputsOf(schema), func(name string) bool { return slices.Contains(fromPath, name) })
		names, err := namesByPlace(s.head.Cols-len(fromPath), own, vouched)
		if err != nil {
			return blame(s.name, err)
		}
		s.names = slices.Concat(names, fromPath)
	}
	return nil
}

// namesByPlace is in no doubt only if the schema's own files had no names, and this one is laid out
// as they were, or has just the schema's columns.
func namesByPlace(cols int, schema linalg.Schema, vouched bool) ([]string, error) {
	want := len(schema.Columns)
	last, numbered := 0, true
	for _, name := range schema.Columns {
		number, ok := numberOf(name)
		last, numbered = max(last, number), numbered && ok
	}
	width := schema.Width
	if width == 0 {
		target, ok := numberOf(schema.Target)
		if !ok {
			target = last + 1
		}
		width = max(last, target)
	}
	byNumber := numbered && cols > want && cols >= last && schema.FirstIndex != linalg.FromZero
	isPlain := last == want && cols == want+1 && cols < width // the features, and then the target
	// A file that has kept its target in place of the offset or the exposure would look the same.
	mayLackOne := schema.Offset+schema.Exposure != "" && last != want

	switch {
	case cols < want:
		return nil, fault.Input("has no names, and only %s, where the model has %d: %s", fault.Count(cols, "column"), want, fault.List(schema.Columns))
	case byNumber && (cols == width || isPlain || vouched):
		return numberedNames(1, cols), nil
	case byNumber:
		return nil, fault.Input("has no names, and %d columns where the model's files had %d; if %s are still the columns of those numbers, %w",
			cols, width, fault.List(schema.Columns), records.SayByPlace)
	case !vouched && (!numbered || cols > want || mayLackOne):
		return nil, fault.Input("has no names; name its columns, or if it starts with %s, in that order, %w", fault.List(schema.Columns), records.SayByPlace)
	}
	names := slices.Concat(schema.Columns, numberedNames(last+1, cols-want))
	// The targets of a file of their own may be named as features are.
	isUnfit := func(name string) bool { return name == "" || slices.Contains(schema.Columns, name) }
	if targets := schema.TargetNames(); cols == want+len(targets) && !slices.ContainsFunc(targets, isUnfit) {
		copy(names[want:], targets)
	}
	return names, nil
}
