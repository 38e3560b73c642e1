package sjlt

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	// stripElements of the result stay in L3. Strips wider than maxStrip are slower
	// even when they fit.
	stripElements, maxStrip = 1 << 19, 32
	// tileElements of A are read at a time. Fewer would often stall the prefetches.
	tileElements = 8192
	// A task is this many times as tall as S, so that adding its result costs little.
	taskHeight, minTaskRows = 16, 1 << 14
)

// addDense adds each row of v to its rows of dst, a strip of columns at a time.
func (m matrix) addDense(ctx context.Context, dst *mat.Dense, v *view.View) error {
	add := func(sum []float64, width int, b view.Block) {
		size := parallel.Chunks(tileElements, max(width, m.nonzeros))
		// Scatter looks one column of S ahead, and whole batches of words are drawn fastest.
		tile, words := scratch.Floats.Get(size*width), scratch.Words.Get(simd.WholeBatches((size+1)*m.nonzeros))
		defer scratch.Floats.Put(tile)
		defer scratch.Words.Put(words)
		for end := b.Row + b.Rows; b.Row < end && ctx.Err() == nil; b.Row += b.Rows {
			b.Rows = min(size, end-b.Row)
			m.draw(words, b.Row)
			simd.F64.Scatter(sum, v.Strip(tile, b), words, m.bounds)
		}
	}
	rows, _ := v.Dims()
	return sketching.Strips{
		Cols:   min(maxStrip, sketching.StripWidth(m.Rows, stripElements)),
		Rows:   max(minTaskRows, taskHeight*m.Rows),
		Factor: m.magnitude(),
		Add:    add,
	}.AddTo(ctx, dst, rows, m.SketchParams)
}
