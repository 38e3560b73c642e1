package dataset

import (
	"context"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/format/npy"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

// A sheet is a file, the way to read it, and what is known of it while none of its rows are held.
type sheet struct {
	*file
	reading
	resources
	// common waits to be called until the coding is settled.
	common func() common
	stamp  string
	head   records.Head
	// table, unless it is nil, spares a small file being sniffed at every pass.
	table records.Table
	// array is nil unless the file is .npy, and can be read from anywhere.
	array *npy.Array
	// blankness says why the file has neither names nor rows, if it has not.
	blankness error

	// names are the file's own if it is named, and are otherwise given to it. In LIBSVM they start at firstIndex.
	names      []string
	isNamed    bool
	firstIndex int
	warnings   []string
	tally
	// scanner is nil until the rows have been counted.
	scanner
}

// A reading is all that a worker must know, to get from a file the rows that were counted.
type reading struct {
	Syntax delimited.Syntax
	Layout layout
	Coding *coding
	Rows   int
	// Marks are the rows, after the first, at which parsing can start.
	Marks []mark `json:",omitempty"`
}

type resources struct {
	threads int
	budget  *spool.Budget
}

func (s *sheet) warn(format string, args ...any) {
	s.warnings = append(s.warnings, fmt.Sprintf(format, args...))
}

// use opens the sheet's table.
func (s *sheet) use(ctx context.Context, use func(records.Table) error) error {
	if s.table != nil {
		return blame(s.name, use(s.table))
	}
	return blame(s.name, format.Use(ctx, s.raw(ctx, s.budget), s.path, s.Syntax, func(t records.Table) error {
		t, err := s.partition.extend(t)
		if err != nil {
			return err
		}
		return use(t)
	}))
}

// glance takes the file's stamp, and reads its head.
func (s *sheet) glance(ctx context.Context) (err error) {
	s.stamp, err = s.file.stamp(s.held)
	if err != nil {
		return blame(s.name, err)
	}
	return s.use(ctx, func(t records.Table) error {
		s.head = t.Head()
		if s.head.Form != records.Dense && records.NumbersAmong(s.Syntax.Missing) != nil {
			return fault.Input("is sparse, so no number can stand for a missing value in it")
		}
		s.names, s.warnings = slices.Clone(s.head.Names), slices.Clone(s.head.Warnings)
		s.isNamed, s.head.Names = s.names != nil, nil
		if s.held != nil && s.head.IsHeld {
			s.table = t
		}
		if changed := tellApart(s.names); changed != nil {
			s.warn("some columns have the same name, so they are called %s", fault.List(changed))
		}
		if array, ok := t.(*npy.Table); ok && s.head.End > 0 {
			s.array = new(array.Array)
		}
		return nil
	})
}
