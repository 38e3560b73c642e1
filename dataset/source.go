package dataset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"github.com/sketchopt/sketchopt/internal/rowset"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Source is the rows of some files, with a [linalg.Part] for each file. It may be used from
// several goroutines at once.
//
// A local .npy file is mapped into memory where the system allows, and float32 or float64 in
// C order is used in place. Any other .npy file is read in blocks at every Scan. So the heap
// does not grow with the size of a .npy file. Text is parsed when it is first scanned, and the
// rows that were asked for are kept.
type Source struct {
	rows   rowset.Chain
	shards []shard
	parts  []linalg.Part

	features, files, warnings []string
	target                    string

	mu     sync.Mutex
	scans  int
	closed bool
}

var _ linalg.StoredRows = (*Source)(nil)

func (s *Source) add(sh shard, part linalg.Part) {
	s.shards, s.parts = append(s.shards, sh), append(s.parts, part)
	s.rows.Runs = append(s.rows.Runs, rowset.Run{First: s.rows.Rows, Source: sh, Name: part.Name})
	rows, cols := sh.Dims()
	s.rows.Rows, s.rows.Cols = s.rows.Rows+rows, cols
}

// Dims returns the numbers of rows and of features.
func (s *Source) Dims() (rows, cols int) { return s.rows.Dims() }

// Parts returns a part for each file of features, in order.
func (s *Source) Parts() []linalg.Part { return slices.Clone(s.parts) }

// FeatureNames returns the names of the features.
func (s *Source) FeatureNames() []string { return slices.Clone(s.features) }

// TargetName returns the name of the target's column or files, which is empty if there is none.
func (s *Source) TargetName() string { return s.target }

// Warnings returns what people should be told, such as that a file was left out.
func (s *Source) Warnings() []string { return slices.Clone(s.warnings) }

// Files returns the absolute path or the s3:// name of every file, those of targets included.
// As the roots of [Under] they allow just this source, wherever its links lead.
func (s *Source) Files() []string { return slices.Clone(s.files) }

// Scan implements [linalg.RowSource]. It fails if a file that it reads has changed since Open.
//
// It leaves it to visit to check that the values of a .npy file are finite, and adds the
// file's name to an error of visit's that matches sketchopt.ErrInput. A panic in visit is
// returned as an error.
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
	return s.rows.Scan(ctx, first, end, visit)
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
		err = errors.Join(err, sh.release())
	}
	return err
}
