package auto

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Shape is what the costs depend on. The threads and the pool are no part of it, so that they
// change no choice.
type Shape struct {
	Rows, Cols float64
	Sparse     bool
	// Elements are those that are stored, and Pairs sums the square of each row's number.
	Elements, Pairs float64
	// Streamed says that each pass is taken to read storage.
	Streamed bool
}

// ShapeOf returns that of a matrix.
func ShapeOf(a interface{ Dims() (rows, cols int) }) Shape {
	rows, cols := a.Dims()
	n, d := float64(rows), float64(cols)
	sparse, ok := a.(view.RawSparse)
	if !ok {
		return Shape{Rows: n, Cols: d, Elements: n * d, Pairs: n * d * d}
	}
	s := Shape{Rows: n, Cols: d, Sparse: true}
	starts, _, _ := sparse.RawCSR()
	for i, end := range starts[1:] {
		count := float64(end - starts[i])
		s.Elements, s.Pairs = s.Elements+count, s.Pairs+count*count
	}
	return s
}

// ShapeOfSource returns that of a source, from its parts, or if it has none from its first rows.
func ShapeOfSource(ctx context.Context, source linalg.RowSource, parts []linalg.Part, sharded bool) (s Shape, err error) {
	const sample = 1000
	if block, ok := source.(linalg.RowBlock); ok {
		return ShapeOf(block.Features), nil
	}
	s = ShapeOf(source)
	nonzeros := 0.0
	for _, part := range parts {
		nonzeros += float64(part.Nonzeros)
	}
	if sampled := int(min(s.Rows, sample)); len(parts) == 0 {
		err = rowset.Scan(ctx, source, 0, sampled, func(b linalg.RowBlock, _ int) error {
			if a := view.Of(b.Features); a.IsPlainCSR() {
				nonzeros += float64(max(1, a.Entries())) * s.Rows / float64(sampled)
			}
			return nil
		})
	}
	if nonzeros > 0 {
		s.Sparse, s.Elements, s.Pairs = true, nonzeros, nonzeros*nonzeros/s.Rows
	}
	cached := len(parts) > 0 && !slices.ContainsFunc(parts, func(p linalg.Part) bool { return !p.Cached })
	s.Streamed = sharded || !cached || !memory.Holds(2*s.Elements)
	return s, err
}
