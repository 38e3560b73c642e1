package linalg

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A RowSource holds the rows of a problem: features, and a target for each.
// Solvers read it many times, from several goroutines at once.
type RowSource interface {
	// Dims returns the numbers of rows and of features.
	Dims() (rows, cols int)
	// Scan calls visit with blocks that hold the rows from first up to end, in
	// order, and stops at the first error. The blocks may have any sizes.
	Scan(ctx context.Context, first, end int, visit func(RowBlock) error) error
}

// A RowBlock is consecutive rows of a RowSource. It is valid, and must not be
// changed, until the visit that it was passed to returns.
type RowBlock struct {
	Features mat.Matrix
	Targets  []float64
	// Weights multiply the rows' losses, and are not negative. Nil means ones.
	Weights []float64
}

// Dims makes a block the RowSource of its own rows.
func (b RowBlock) Dims() (rows, cols int) { return b.Features.Dims() }

// Scan makes a block the RowSource of its own rows.
func (b RowBlock) Scan(_ context.Context, first, end int, visit func(RowBlock) error) error {
	switch rows, _ := b.Dims(); {
	case len(b.Targets) != rows:
		return fault.Input("linalg.RowBlock: there are %d targets for %d rows", len(b.Targets), rows)
	case b.Weights != nil && len(b.Weights) != rows:
		return fault.Input("linalg.RowBlock: there are %d weights for %d rows", len(b.Weights), rows)
	case first < 0 || end < first || end > rows:
		return fault.Input("linalg.RowBlock: there are no rows from %d up to %d among %d", first, end, rows)
	case first == end:
		return nil
	}
	b.Features, b.Targets = view.Of(b.Features).Slice(first, end), b.Targets[first:end]
	if b.Weights != nil {
		b.Weights = b.Weights[first:end]
	}
	return visit(b)
}
