package sketching

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Strips sketches a matrix in narrow strips of columns, so that the strip of the
// result stays in cache.
type Strips struct {
	// Cols is the width of a strip, from StripWidth. It is halved if threads would be idle.
	Cols int
	// Rows is the least height of a task. Tasks start at its multiples, counted in the
	// whole matrix. Their height decides the rounding, so it depends on the shape alone.
	Rows int
	// Factor multiplies the result.
	Factor float64
	// Add adds the sketches of a block to sum, which has one under another in rows of that width. SpareRows
	// more follow, for its own use.
	Add       func(sum []float64, width int, b view.Block)
	SpareRows int
	// Order, unless it is nil, gives the row of dst for each row of sum.
	Order []int
}

// Reading fewer than two cache lines of a row wastes bandwidth.
const narrowest = 16

// StripWidth returns the widest strip of which that many rows fit in that many elements.
func StripWidth(rows, elements int) int {
	width := simd.MaxStripVectors * simd.F64.Lanes
	for width > narrowest && rows > elements/width {
		width /= 2
	}
	return width
}

// AddTo adds a sketch of a matrix of that many rows to each of dsts.
func (s Strips) AddTo(ctx context.Context, dsts []*mat.Dense, rows int, p linalg.SketchParams) error {
	_, cols := dsts[0].Dims()
	// Each task adds a strip to the result, so there are no more than it takes to use many threads.
	const enoughTasks, tasksPerThread = 24, 3
	s.Rows = parallel.RoundUp(parallel.Chunks(p.Total, parallel.Chunks(enoughTasks*narrowest, cols)), s.Rows)
	lead := p.Offset % s.Rows
	parts, threads := parallel.Chunks(lead+rows, s.Rows), parallel.Threads(p.Threads)
	for threads > 1 && s.Cols > narrowest && parallel.Chunks(cols, s.Cols)*parts < tasksPerThread*threads {
		s.Cols /= 2
	}
	strips := parallel.Chunks(cols, s.Cols)
	return parallel.Sum(ctx, p.Threads, strips, parts, func(strip, part int, awaitTurn func()) error {
		first, end := max(0, part*s.Rows-lead), min(rows, (part+1)*s.Rows-lead)
		b := view.Block{Row: first, Rows: end - first, Col: strip * s.Cols, Cols: min(s.Cols, cols-strip*s.Cols)}
		width := simd.F64.Padded(b.Cols)
		sum, release := scratch.Scattered((len(dsts)*p.Rows + s.SpareRows) * width)
		defer release()
		s.Add(sum, width, b)

		awaitTurn()
		for k, dst := range dsts {
			for i := range p.Rows {
				row := i
				if s.Order != nil {
					row = s.Order[i]
				}
				floats.AddScaled(dst.RawRowView(row)[b.Col:][:b.Cols], s.Factor, sum[(k*p.Rows+i)*width:][:b.Cols])
			}
		}
		return ctx.Err()
	})
}
