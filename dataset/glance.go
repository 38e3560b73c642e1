package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

func (p *plan) findSheets(ctx context.Context, paths []string, r resources) error {
	targets, err := p.finder.find(ctx, p.TargetFiles, nil)
	if err != nil {
		return err
	}
	p.finder.groups = nil // targets take the order of the features
	features, err := p.finder.find(ctx, paths, targets)
	if err != nil {
		return err
	}
	named := p.namedColumns()
	for _, f := range features {
		f.inherit(named)
	}
	for _, f := range targets {
		f.partition = nil
	}
	var sheets []*sheet
	syntax := p.syntax()
	shared := sync.OnceValue(func() common { return commonOf(&p.coding) })
	for _, f := range slices.Concat(features, targets) {
		sheets = append(sheets, &sheet{file: f, reading: reading{Syntax: syntax, Coding: &p.coding}, resources: r, common: shared})
	}
	if err := glanceAll(ctx, sheets); err != nil {
		return err
	}
	p.features, err = p.withoutBlanks(sheets[:len(features)])
	if err != nil {
		return err
	}
	p.targets, err = p.withoutBlanks(sheets[len(features):])
	if err != nil {
		return err
	}
	if err := cmp.Or(checkCopies(ctx, p.features), checkCopies(ctx, p.targets)); err != nil {
		return err
	}
	p.targets, err = p.pair(p.features, p.targets)
	return err
}

func glanceAll(ctx context.Context, sheets []*sheet) error {
	var names []string
	var room atomic.Int64
	if len(sheets) > atOnce {
		room.Store(32 << 20)
	}
	for group := range slices.Chunk(sheets, atOnce*atOnce) {
		failures := make([]error, len(group))
		err := parallel.For(ctx, atOnce, len(group), func(k int) error {
			s := group[k]
			err := hold(ctx, s.file, &room)
			if err == nil {
				err = s.glance(ctx)
			}
			if s.size == 0 || s.size > 0 && errors.Is(err, records.ErrNoRows) {
				s.blankness = err
			} else {
				failures[k] = err
			}
			return failures[k]
		})
		if err != nil {
			return cmp.Or(cmp.Or(failures...), err)
		}
		for _, s := range group {
			if slices.Equal(s.names, names) {
				s.names = names // one copy serves all the files
			}
			names = s.names
		}
	}
	return nil
}

// hold reads a file into memory, if it is no more than a sample and there is room.
func hold(ctx context.Context, f *file, room *atomic.Int64) (err error) {
	if f.size > 0 && f.size <= sampleBytes && room.Add(-f.size) >= 0 {
		f.held, err = f.start(ctx, f.size)
	}
	return blame(f.name, err)
}

// withoutBlanks leaves out the empty parts that a job writes for tasks with no rows, unless there
// are no others. Files that are paired by their order must all stay.
func (p *plan) withoutBlanks(sheets []*sheet) (kept []*sheet, err error) {
	var blanks []string
	for _, s := range sheets {
		if s.blankness == nil {
			kept = append(kept, s)
		} else {
			blanks, err = append(blanks, s.name), cmp.Or(err, s.blankness)
		}
	}
	if len(kept) == 0 || err == nil || len(p.TargetFiles) > 1 {
		return kept, err
	}
	p.finder.warnings = append(p.finder.warnings, fmt.Sprintf("left out as empty: %s", fault.List(blanks)))
	return kept, nil
}
