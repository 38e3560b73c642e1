package sketching

import (
	"context"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Fold is a CountSketch that reads a wide matrix at the speed of memory. For a sketch of m rows,
// it cuts A into layers of m rows, rotates each by a random number of rows, and adds them up with a
// random sign for every row. Two rows of different layers meet with probability 1/m, as in any
// CountSketch, and two of one layer never do.
type Fold struct {
	Seed uint64
	// Offset is the number of the matrix's first row, among all that are folded.
	Offset  int
	Threads int
}

const (
	// A task owns a tile of the sketch, which stays in L2 while the layers pass through it.
	foldRows, foldCols = 128, 1024
	// foldRun rows are packed at a time.
	foldRun = 8
)

// AddTo adds the sketch of a dense matrix to dst.
func (f Fold) AddTo(ctx context.Context, dst simd.Rows[float32], a *view.View) error {
	rows, cols := a.Dims()
	m, strips := dst.Rows, parallel.Chunks(cols, foldCols)
	signs, turns := rng.New(f.Seed, rng.Fold, 0), rng.New(f.Seed, rng.Fold, 1)
	return parallel.For(ctx, f.Threads, parallel.Chunks(m, foldRows)*strips, func(task int) error {
		top, left := task/strips*foldRows, task%strips*foldCols
		tile := dst.Block(top, left, min(foldRows, m-top), min(foldCols, cols-left))
		var space [foldRows]float64
		for layer := f.Offset / m; layer*m < f.Offset+rows && ctx.Err() == nil; layer++ {
			// The tile's rows come from start on in the layer, and then from the layer's first row on.
			start := (top + turns.Below(layer, m)) % m
			for _, origin := range [2]int{start, start - m} {
				first, end := max(layer*m+max(origin, 0), f.Offset), min(layer*m+min(origin+tile.Rows, m), f.Offset+rows)
				if first < end {
					signs.Signs(space[:end-first], uint64(first))
					addSigned(tile.From(first-layer*m-origin), a, view.Block{Row: first - f.Offset, Col: left, Cols: tile.Cols}, space[:end-first])
				}
			}
		}
		return ctx.Err()
	})
}

// addSigned adds to dst a row of a for each sign, from the corner of b on.
func addSigned(dst simd.Rows[float32], a *view.View, b view.Block, signs []float64) {
	width := simd.F32.Padded(b.Cols)
	packed := simd.Panels[float32]{Data: scratch.Singles.Get(foldRun * width), Width: width}
	defer scratch.Singles.Put(packed.Data)
	for done := 0; done < len(signs); done, b.Row = done+b.Rows, b.Row+b.Rows {
		b.Rows = min(foldRun, len(signs)-done)
		view.Pack(packed, a, b)
		for i := range b.Rows {
			gonum.Implementation{}.Saxpy(b.Cols, float32(signs[done+i]), packed.Data[i*width:], 1, dst.Row(done+i), 1)
		}
	}
}
