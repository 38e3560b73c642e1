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
		return &npyRows{file: s.file, Array: *s.array, layout: s.Layout, bounded: s.Layout.bounded(s.Coding.Range)}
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
	named := func(b linalg.RowBlock) error {
		err := visit(b)
		if errors.Is(err, fault.ErrInput) {
			return fmt.Errorf("%s: %w", s.name(), err)
		}
		return err
	}
	return s.features.scan(ctx, first, end, func(b linalg.RowBlock) error {
		rows, _ := b.Dims()
		start := first
		first += rows
		switch {
		case b.Targets != nil:
			return named(b)
		case s.targets != nil && len(s.targets.Layout.MoreTargets) > 0:
			return s.visitWithSeveral(ctx, b, start, named)
		}
		b.Targets = scratch.Floats.Zeros(rows)
		defer scratch.Floats.Put(b.Targets)
		rest := b.Targets
		err := s.scanTargets(ctx, start, start+rows, func(t linalg.RowBlock) error {
			rest = rest[copy(rest, t.Targets):]
			return nil
		})
		if err != nil {
			return err
		}
		return named(b)
	})
}

// visitWithSeveral divides a block, whose rows are those from first on, where the blocks of its targets
// end. A copy of them could be far larger than the features.
func (s shard) visitWithSeveral(ctx context.Context, b linalg.RowBlock, first int, visit func(linalg.RowBlock) error) error {
	rows, _ := b.Dims()
	done := 0
	return s.scanTargets(ctx, first, first+rows, func(t linalg.RowBlock) error {
		piece := b
		if len(t.Targets) < rows {
			piece = b.Slice(done, done+len(t.Targets))
		}
		piece.Targets, piece.AllTargets, done = t.Targets, t.AllTargets, done+len(t.Targets)
		return visit(piece)
	})
}

// scanTargets visits those of some of the shard's rows, if they have a file of their own.
func (s shard) scanTargets(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	if s.targets == nil {
		return nil
	}
	return s.targets.scan(ctx, s.firstTarget+first, s.firstTarget+end, visit)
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
		Levels: f.Coding.widths(), Recipe: encode(s.recipe()), Common: f.common().text, Stamp: s.stamp(),
	}
}
