package dataset

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/phrase"
	"github.com/sketchopt/sketchopt/internal/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// follow reads the columns that a schema names.
func follow(sheets []*sheet, schema linalg.Schema, opts Options) (c choice, err error) {
	c = choice{columns: schema.Columns, weights: opts.Weights, levels: map[int][]string{}}
	if !opts.NoTarget && len(opts.TargetFiles) == 0 {
		if c.target = cmp.Or(opts.Target, schema.Target); c.target == "" {
			return c, fault.Input("the schema has no target: name one, or set NoTarget")
		}
	}
	last := 0
	for k, name := range schema.Columns {
		if levels, ok := schema.Levels[name]; ok && len(levels) == 0 {
			return c, fault.Input("the schema has no levels for column %q", name)
		} else if ok {
			c.levels[k] = levels
		}
		if index, err := strconv.Atoi(strings.TrimPrefix(name, "x")); err == nil {
			last = max(last, index)
		} else if sheets[0].head.Form == records.LIBSVM && name != labelName {
			return c, fault.Input("%s: has no column %q, which the model has: LIBSVM has only indices", sheets[0].name, name)
		}
	}
	if sheets[0].head.Form == records.LIBSVM {
		if err := memory.Check("that many columns", records.ValuesPerColumn*float64(last)); err != nil {
			return c, err
		}
		nameIndices(sheets, 0, last)
	}
	// The pieces of a file that was split have names only in the first.
	if k := slices.IndexFunc(sheets, (*sheet).isNamed); k >= 0 && sheets[0].head.Form == records.Dense {
		if err := nameByPlace(sheets, sheets[k]); err != nil {
			return c, err
		}
	}
	for _, s := range sheets {
		if s.names == nil {
			s.nameAfter(c)
		}
	}
	return c, layOut(sheets, c, opts, "the model")
}

// nameAfter names a sheet that has no names, for a choice that was made among other files. Only
// the model's own columns, with at most a target after them, leave no doubt.
func (s *sheet) nameAfter(c choice) {
	s.names = numberedNames(1, s.head.Cols)
	switch others := s.head.Cols - len(c.columns); {
	case others < 0, others <= 1 && slices.Equal(s.names[:len(c.columns)], c.columns):
	case others == 0:
		s.names = c.columns
		s.warn("has no names, so its columns are taken to be the model's, in order: %s", phrase.List(c.columns))
	default:
		s.warn("has no names, and %d columns where the model has %d; these are read: %s", s.head.Cols, len(c.columns), phrase.List(c.columns))
	}
}
