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
	// Offsets are added to the rows' margins. Nil means zeros. For a rate, give the logarithms of the exposures.
	Offsets []float64
	// AllTargets is nil unless there are several targets. It then has a column for each, and
	// Targets is the first. Only sketchopt.FitMany and sketchopt.FitPath read the others.
	AllTargets mat.Matrix
	// Folds is nil, or labels each row's fold of a cross-validation with any finite number.
	Folds []float64
	// Clusters is nil, or labels each row's cluster with any finite number, for clustered standard errors.
	Clusters []float64
}

// Dims makes a block the RowSource of its own rows.
func (b RowBlock) Dims() (rows, cols int) { return b.Features.Dims() }

// Scan makes a block the RowSource of its own rows.
func (b RowBlock) Scan(_ context.Context, first, end int, visit func(RowBlock) error) error {
	rows, _ := b.Dims()
	if err := b.Validate(); err != nil {
		return fault.Input("linalg.RowBlock: %w", err)
	}
	switch {
	case first < 0 || end < first || end > rows:
		return fault.Input("linalg.RowBlock: there are no rows from %d up to %d among %d", first, end, rows)
	case first == end:
		return nil
	}
	return visit(b.Slice(first, end))
}

// Validate returns an error, which matches sketchopt.ErrInput, unless every part of the block has
// the rows of its features.
func (b RowBlock) Validate() error {
	rows, _ := b.Dims()
	all, targets := rows, 1
	if b.AllTargets != nil {
		all, targets = b.AllTargets.Dims()
	}
	switch {
	case len(b.Targets) != rows:
		return fault.Input("there are %d targets for %d rows", len(b.Targets), rows)
	case b.Weights != nil && len(b.Weights) != rows:
		return fault.Input("there are %d weights for %d rows", len(b.Weights), rows)
	case b.Folds != nil && len(b.Folds) != rows:
		return fault.Input("there are %d labels of folds for %d rows", len(b.Folds), rows)
	case b.Offsets != nil && len(b.Offsets) != rows:
		return fault.Input("there are %d offsets for %d rows", len(b.Offsets), rows)
	case b.Clusters != nil && len(b.Clusters) != rows:
		return fault.Input("there are %d labels of clusters for %d rows", len(b.Clusters), rows)
	case all != rows || targets < 1:
		return fault.Input("AllTargets is %d × %d, for %d rows", all, targets, rows)
	}
	return nil
}

// Slice returns the rows from first up to end, with no copy. What is nil stays so.
func (b RowBlock) Slice(first, end int) RowBlock {
	for _, m := range []*mat.Matrix{&b.Features, &b.AllTargets} {
		if *m != nil {
			*m = view.Of(*m).Slice(first, end)
		}
	}
	for _, v := range []*[]float64{&b.Targets, &b.Weights, &b.Offsets, &b.Folds, &b.Clusters} {
		if *v != nil {
			*v = (*v)[first:end]
		}
	}
	return b
}
