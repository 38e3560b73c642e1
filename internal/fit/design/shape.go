package design

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Shape is what the costs of a design's passes depend on. The threads and the pool are no part
// of it, so that they change no choice.
type Shape struct {
	Rows, Cols float64
	Sparse     bool
	// Elements are those that are stored, and Pairs sums the square of each row's number.
	Elements, Pairs float64
	// Streamed says that each pass is taken to read storage.
	Streamed bool
}

// measure finds the shape from the rows in memory, from the parts, or else from the first rows.
func (d *Design) measure(ctx context.Context, parts []linalg.Part) (err error) {
	const sample = 1000
	rows, cols := float64(d.Rows), float64(d.Cols)
	s := &d.Shape
	*s = Shape{Rows: rows, Cols: cols, Elements: rows * cols, Pairs: rows * cols * cols}
	if block, ok := d.InMemory(); ok {
		if sparse, ok := block.Features.(view.RawSparse); ok {
			s.Sparse, s.Elements, s.Pairs = true, 0, 0
			starts, _, _ := sparse.RawCSR()
			for i, end := range starts[1:] {
				count := float64(end - starts[i])
				s.Elements, s.Pairs = s.Elements+count, s.Pairs+count*count
			}
		}
		return nil
	}
	nonzeros := 0.0
	for _, part := range parts {
		nonzeros += float64(part.Nonzeros)
	}
	if sampled := min(d.Rows, sample); len(parts) == 0 {
		err = rowset.Scan(ctx, d.Source, 0, sampled, func(b linalg.RowBlock, _ int) error {
			if a := view.Of(b.Features); a.IsPlainCSR() {
				nonzeros += float64(max(1, a.Entries())) * rows / float64(sampled)
			}
			return nil
		})
	}
	if nonzeros > 0 {
		s.Sparse, s.Elements, s.Pairs = true, nonzeros, nonzeros*nonzeros/rows
	}
	cached := len(parts) > 0 && !slices.ContainsFunc(parts, func(p linalg.Part) bool { return !p.Cached })
	s.Streamed = d.Shard || !cached || !memory.Holds(2*s.Elements)
	return err
}
