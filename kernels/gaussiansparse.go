package kernels

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A band is some rows of S, as many as a tile is wide. A task works on their transpose, so that an
// entry of A meets whole vectors.
type band struct {
	normals
	top, height, width int
}

func (n normals) bands() int { return parallel.Chunks(n.Rows, simd.F64.TileCols) }

func (n normals) band(k int) band {
	top := k * simd.F64.TileCols
	height := min(simd.F64.TileCols, n.Rows-top)
	return band{n, top, height, simd.F64.Padded(height)}
}

// draw sets the rows of dst to that many columns of the band, a window at most.
func (b band) draw(dst []float64, first, count int) {
	drawn := simd.Rows[float64]{Data: scratch.Floats.Get(b.height * drawnStride), Stride: drawnStride, Rows: b.height, Cols: count}
	defer scratch.Floats.Put(drawn.Data)
	b.Pack(view.Panels{Data: drawn.Data, Width: drawnStride}, view.Block{Row: b.top, Rows: b.height, Col: first, Cols: count})
	shift, scale := view.Identity(b.height)
	simd.PackColumns(simd.F64, view.Panels{Data: dst, Width: b.width}, drawn, shift, scale, nil)
}

// addSparse adds each row's entries, times its column of S, to the sums of their columns.
func (n normals) addSparse(ctx context.Context, dst *mat.Dense, v *view.View) error {
	const enoughTasks, entriesPerSum = 32, 16
	rows, cols := v.Dims()
	_, scale := v.Columns()
	offsets := v.Offsets()
	defer scratch.Floats.Put(offsets)
	parts := min(parallel.Chunks(enoughTasks, n.bands()), 1+v.Entries()/entriesPerSum/cols)
	size := parallel.RoundUp(parallel.Chunks(rows, parts), window)

	return parallel.Sum(ctx, n.Threads, n.bands(), parallel.Chunks(rows, size), func(k, part int, awaitTurn func()) error {
		b := n.band(k)
		// shares is the sketch of the rows' factors, and so each row's share of the offsets.
		space, release := scratch.Scattered((cols + 1 + window) * b.width)
		defer release()
		sum, shares, drawn := space[:cols*b.width], space[cols*b.width:][:b.width], space[(cols+1)*b.width:]
		for first, count := range n.windows(ctx, part*size, min(rows, (part+1)*size)) {
			b.draw(drawn, first, count)
			for block := range v.SparseBlocks(ctx, first, first+count) {
				own := drawn[(block.First-first)*b.width:]
				simd.F64.SparseAddRows(sum, b.width, b.width, block.Entries(), own)
				if offsets != nil {
					simd.F64.SparseAddRows(shares, b.width, b.width, block.FactorEntries(), own)
				}
			}
		}
		awaitTurn()
		out, magnitude := dst.RawMatrix(), n.magnitude()
		for j := range cols {
			for i, total := range sum[j*b.width:][:b.height] {
				out.Data[(b.top+i)*out.Stride+j] += total * scale[j] * magnitude
			}
		}
		for i := 0; offsets != nil && i < b.height; i++ {
			floats.AddScaled(dst.RawRowView(b.top+i), -shares[i]*magnitude, offsets)
		}
		return ctx.Err()
	})
}

// addTransposed holds a band, or a long part of one, and adds up the columns of it that each column of A picks.
func (n normals) addTransposed(ctx context.Context, dst *mat.Dense, t *sketching.Transposed) error {
	const mostHeld = 1 << 16 // columns of a band
	rows, cols := t.Dims()
	out, magnitude := dst.RawMatrix(), n.magnitude()

	err := parallel.For(ctx, n.Threads, n.bands(), func(k int) error {
		b := n.band(k)
		space, release := scratch.Scattered((1 + min(rows, mostHeld)) * b.width)
		defer release()
		sum, held := space[:b.height], space[b.width:]
		for from := 0; from < rows; from += mostHeld {
			to := min(rows, from+mostHeld)
			for i, count := range n.windows(ctx, from, to) {
				b.draw(held[(i-from)*b.width:], i, count)
			}
			for j := 0; j < cols && (j%window > 0 || ctx.Err() == nil); j++ {
				t.Each(j, from, to, func(i int, value float64) { floats.AddScaled(sum, value, held[(i-from)*b.width:][:b.height]) })
				for i, total := range sum {
					out.Data[(b.top+i)*out.Stride+j] += total * magnitude
				}
				clear(sum)
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	return t.SubtractShifts(ctx, dst, n.addNarrow)
}
