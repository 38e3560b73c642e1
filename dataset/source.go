package dataset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Source is the rows of some files, with a [linalg.Part] for each file. It may be used from
// several goroutines at once.
//
// A local .npy file is mapped into memory where the system allows, and float32 or float64 in
// C order is used in place. Any other .npy file is read in blocks at every Scan, unless it is
// compressed or has rows to drop or levels to encode. Other files are parsed, and their rows
// are kept within Options.Memory. So the heap does not grow with the size of the files.
type Source struct {
	rows   rowset.Chain
	shards []shard
	// parts is nil with a pipe. Only a solve that divides the files needs them.
	parts func() []linalg.Part

	summary Summary
	files   []string
	// stores have the rows that Open parsed, and parsed is the features' if it has them all.
	stores []*store
	parsed *linalg.RowBlock

	mu     sync.Mutex
	scans  int
	closed bool
}

var _ linalg.StoredRows = (*Source)(nil)

func (s *Source) add(sh shard) {
	for _, f := range sh.files() {
		f.held, f.table = nil, nil // they were kept only while the files were opened
	}
	s.shards = append(s.shards, sh)
	s.rows.Runs = append(s.rows.Runs, rowset.Run{First: s.rows.Rows, Source: sh, Name: sh.features.name, Nonzeros: sh.features.nonzeros()})
	rows, cols := sh.Dims()
	s.rows.Rows, s.rows.Cols = s.rows.Rows+rows, cols
}

// Dims returns the numbers of rows and of features.
func (s *Source) Dims() (rows, cols int) { return s.rows.Dims() }

// Parts returns a part for each file of features that has rows, in order. With a pipe, which no
// worker can read, there are none.
func (s *Source) Parts() []linalg.Part {
	if s.parts == nil {
		return nil
	}
	return slices.Clone(s.parts())
}

func (s *Source) makeParts() []linalg.Part {
	parts := make([]linalg.Part, len(s.shards))
	for k, sh := range s.shards {
		parts[k] = sh.part()
	}
	return parts
}

// Summary says how the files were read. Its slices and maps must not be changed.
func (s *Source) Summary() Summary { return s.summary }

// Block returns all the rows at once, if Open parsed them all. Some solves are quicker on a block,
// but a pool's workers must then be sent its rows. It is valid until Close, and must not be changed.
func (s *Source) Block() (_ linalg.RowBlock, ok bool) {
	if s.parsed == nil {
		return linalg.RowBlock{}, false
	}
	return *s.parsed, true
}

// Files returns the absolute path or the s3:// name of every file, those of targets included.
// As the roots of [Under] they allow just this source, wherever its links lead. With a pipe
// there are none.
func (s *Source) Files() []string { return slices.Clone(s.files) }

// Scan implements [linalg.RowSource]. It fails if a file that it reads has changed since Open.
//
// It leaves it to visit to check that the values of a .npy file are finite, and adds the
// file's name to an error of visit's that matches sketchopt.ErrInput. A panic in visit is
// returned as an error. It does check such a file's offsets, exposures and clusters, and
// Options.TargetRange, which Open checks only in the files that it parses.
func (s *Source) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) (err error) {
	s.mu.Lock()
	if s.closed {
		s.mu.Unlock()
		return fmt.Errorf("dataset: Scan: %w", fs.ErrClosed)
	}
	s.scans++
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.scans--
		if failure := s.releaseIfDone(); err == nil {
			err = failure
		}
	}()
	rows := s.rows
	if s.parsed != nil {
		rows.Slice = s.parsed.Slice
	}
	return rows.Scan(ctx, first, end, visit)
}

// Close releases the source's memory, as soon as the Scans under way have ended.
func (s *Source) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	return s.releaseIfDone()
}

func (s *Source) releaseIfDone() (err error) {
	if !s.closed || s.scans > 0 {
		return nil
	}
	for _, sh := range s.shards {
		for _, f := range sh.files() {
			err = errors.Join(err, f.release())
		}
	}
	for _, store := range s.stores {
		err = errors.Join(err, store.release())
	}
	return err
}
