package sketching

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Strips sketches a matrix in narrow strips of columns, so that the strip of the
// result stays in cache.
type Strips struct {
	// Cols is the width of a strip, from simd's StripWidth.
	Cols int
	// Rows is the height of a task. Tasks start at its multiples, counted in the
	// whole matrix. It decides the rounding, so it depends on the shape alone.
	Rows int
	// Factor multiplies the result.
	Factor float64
	// Add adds the sketch of a block to sum, whose rows have that width.
	Add func(sum []float64, width int, b view.Block)
}

// AddTo adds the sketch of a matrix of that many rows to dst.
func (s Strips) AddTo(ctx context.Context, dst *mat.Dense, rows int, p linalg.SketchParams) error {
	_, cols := dst.Dims()
	lead := p.Offset % s.Rows
	strips, parts := parallel.Chunks(cols, s.Cols), parallel.Chunks(lead+rows, s.Rows)
	return parallel.Sum(ctx, p.Threads, strips, parts, func(strip, part int, awaitTurn func()) error {
		first, end := max(0, part*s.Rows-lead), min(rows, (part+1)*s.Rows-lead)
		b := view.Block{Row: first, Rows: end - first, Col: strip * s.Cols, Cols: min(s.Cols, cols-strip*s.Cols)}
		width := simd.F64.StripWidth(b.Cols)
		sum := scratch.Floats.Zeros(p.Rows * width)
		defer scratch.Floats.Put(sum)
		s.Add(sum, width, b)

		awaitTurn()
		for i := range p.Rows {
			floats.AddScaled(dst.RawRowView(i)[b.Col:][:b.Cols], s.Factor, sum[i*width:][:b.Cols])
		}
		return nil
	})
}
