package dataset

import (
	"context"
	"errors"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/linalg"
)

// A scanner reads rows in place, or keeps them once they are parsed.
type scanner interface {
	// scan gives blocks that lack what the layout lacks: targets, or features.
	scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error
	// release may be called more than once, but not during a scan.
	release() error
}

func newScanner(s *sheet) scanner {
	if s.isInPlace() {
		return &npyRows{file: s.file, Array: *s.array, layout: s.Layout}
	}
	return newParsedRows(s)
}

// A shard is a file of features, with their targets.
type shard struct {
	features *sheet
	// targets, if they have a file of their own, start at its row firstTarget.
	targets     *sheet
	firstTarget int
}

func (s shard) Dims() (rows, cols int) {
	return s.features.Rows, s.features.Coding.features(s.features.Layout.Columns.len())
}

func (s shard) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	next := first
	return s.features.scan(ctx, first, end, func(b linalg.RowBlock) error {
		rows, _ := b.Dims()
		if b.Targets == nil {
			b.Targets = scratch.Floats.Zeros(rows)
			defer scratch.Floats.Put(b.Targets)
			if err := s.readTargets(ctx, b.Targets, next); err != nil {
				return err
			}
		}
		next += rows
		err := visit(b)
		if errors.Is(err, fault.ErrInput) {
			return fmt.Errorf("%s: %w", s.name(), err)
		}
		return err
	})
}

func (s shard) readTargets(ctx context.Context, dst []float64, first int) error {
	if s.targets == nil {
		return nil
	}
	first += s.firstTarget
	return s.targets.scan(ctx, first, first+len(dst), func(b linalg.RowBlock) error {
		dst = dst[copy(dst, b.Targets):]
		return nil
	})
}

func (s shard) name() string {
	if s.targets == nil {
		return s.features.name
	}
	return fmt.Sprintf("%s (with targets from %s)", s.features.name, s.targets.name)
}

// files returns that of the features, and then any of targets.
func (s shard) files() []*sheet {
	if s.targets == nil {
		return []*sheet{s.features}
	}
	return []*sheet{s.features, s.targets}
}

func (s shard) stamp() string {
	if s.targets == nil {
		return s.features.stamp
	}
	return s.features.stamp + ", " + s.targets.stamp
}

func (s shard) part() linalg.Part {
	f := s.features
	_, local := f.medium.(localMedium)
	return linalg.Part{
		Name: f.name, Rows: f.Rows, Nonzeros: f.nonzeros(), Cached: local || !f.isInPlace(), Float32: f.isInPlace() && f.array.Size() == 4,
		Recipe: encode(s.recipe()), Common: f.common().text, Stamp: s.stamp(),
	}
}
