package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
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

// copyMarks are what browsers, file managers and people add to the name of a second copy.
var copyMarks = pattern(`(?i)^copy of |( ?\(\d+\)| \d| \(copy\)|[- _.]+(copy|backup|bak|old|orig|original)( ?\d+)?)$`)

func withoutCopyMarks(stem string) string {
	// Thousands of parts would spend longer on the pattern than on being opened.
	folder, base := filepath.Split(stem)
	if !strings.Contains(base, " ") && strings.TrimRight(base, "0123456789") != base {
		return stem
	}
	return folder + copyMarks().ReplaceAllString(base, "")
}

// contentsOf leaves of a stamp the size and the hash, which a copy shares.
func contentsOf(stamp string) string {
	size, rest, _ := strings.Cut(stamp, " ")
	hash, _, _ := strings.Cut(rest, " ")
	return stamp[:min(len(stamp), len(size)+1+len(hash))]
}

// checkCopies refuses two files that seem to hold the same rows: d.csv beside d.csv.gz or
// d.parquet, or beside a "d (1).csv" of the same bytes.
func checkCopies(ctx context.Context, sheets []*sheet) error {
	type original struct{ stem, stamp string }
	byStem, byBytes := make(map[string]*sheet, len(sheets)), make(map[original]*sheet, len(sheets))
	for _, s := range sheets {
		if _, isPipe := s.medium.(*pipe); isPipe {
			continue
		}
		stem := stemOf(s.path)
		key := original{withoutCopyMarks(stem), contentsOf(s.stamp)}
		earlier := byBytes[key]
		// Files that the user named one by one get the benefit of a doubt.
		if namesake := byStem[stem]; namesake != nil && (s.top != "" || s.isAsLongAs(ctx, namesake)) {
			earlier = namesake
		}
		if earlier != nil {
			return fault.Input("%s and %s seem to be copies, whose rows would count twice; leave one out, or if their rows differ rename it", earlier.name, s.name)
		}
		byStem[stem], byBytes[key] = s, s
	}
	return nil
}

func (s *sheet) isAsLongAs(ctx context.Context, other *sheet) bool {
	return s.head.Form == other.head.Form && s.length(ctx) == other.length(ctx)
}

// length counts the rows. It leaves any error to the pass that follows.
func (s *sheet) length(ctx context.Context) (rows int) {
	_ = s.use(ctx, func(t records.Table) error {
		return t.Read(ctx, records.Request{Threads: s.threads}, func(b *records.Batch) error {
			rows += b.Rows
			return nil
		})
	})
	return rows
}
