package sjlt

import (
	"context"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	// stripElements of the result stay in L3.
	stripElements = 1 << 19
	// The strips of a group of sketches may have groupElements, as they share a read of A. Its words
	// are drawn once, and A has colsPerSection elements for each.
	groupElements, colsPerSection = 1 << 20, 12
	// tileElements of A are read at a time. Fewer would often stall the prefetches.
	tileElements = 8192
	// A task is this many times as tall as S, so that adding its result costs little.
	taskHeight, minTaskRows = 16, 1 << 14
)

// addDense adds each row of v to its rows of dst, a strip of columns at a time.
func (m matrix) addDense(ctx context.Context, dst *mat.Dense, v *view.View) error {
	rows, _ := v.Dims()
	return m.strips(func(sum []float64, width int, b view.Block) {
		size := min(tileRows(v, width), parallel.Chunks(tileElements, m.nonzeros))
		// Scatter looks one column of S ahead, and whole batches of words are drawn fastest.
		words := scratch.Words.Get(simd.WholeBatches((size + 1) * m.nonzeros))
		defer scratch.Words.Put(words)
		for row, tile := range tiles(ctx, v, b, size) {
			m.draw(words, row)
			tile.Scatter(sum, words, m.bounds)
		}
	}).AddTo(ctx, []*mat.Dense{dst}, rows, m.SketchParams)
}

// addEachDense is addDense for each of several seeds, in groups that share a pass.
func (m matrix) addEachDense(ctx context.Context, dsts []*mat.Dense, v *view.View, seeds []uint64) (err error) {
	_, cols := v.Dims()
	groups := parallel.Chunks(len(dsts), max(1, min(groupElements/m.stripCols()/m.Rows, cols/colsPerSection/m.nonzeros)))
	for g := 0; g < groups && err == nil; g++ {
		first, end := g*len(dsts)/groups, (g+1)*len(dsts)/groups
		m.Seed = seeds[first]
		if end-first == 1 {
			err = m.addDense(ctx, dsts[first], v)
		} else {
			err = m.addGroup(ctx, dsts[first:end], v, seeds[first:end])
		}
	}
	return err
}

// addGroup takes several sketches for one that has all their sections. Every sum has the order that
// it would have alone.
func (m matrix) addGroup(ctx context.Context, dsts []*mat.Dense, v *view.View, seeds []uint64) error {
	rows, _ := v.Dims()
	sections := len(seeds) * m.nonzeros
	bounds := make([]uint32, sections+1)
	for s := range bounds {
		bounds[s] = uint32(s/m.nonzeros*m.Rows) + m.bounds[s%m.nonzeros]
	}
	words := scratch.Words.Get((rows + 1) * sections)
	defer scratch.Words.Put(words)
	if err := m.drawEach(ctx, words, seeds); err != nil {
		return err
	}
	return m.strips(func(sums []float64, width int, b view.Block) {
		for row, tile := range tiles(ctx, v, b, tileRows(v, width)) {
			tile.Scatter(sums, words[row*sections:], bounds)
		}
	}).AddTo(ctx, dsts, rows, m.SketchParams)
}

func (m matrix) stripCols() int { return sketching.StripWidth(m.Rows, stripElements) }

func (m matrix) strips(add func(sum []float64, width int, b view.Block)) sketching.Strips {
	return sketching.Strips{Cols: m.stripCols(), Rows: max(minTaskRows, taskHeight*m.Rows), Factor: m.magnitude(), Add: add}
}

// tileRows returns how many rows of a strip are read at a time. A square tile of a column-major matrix fetches a
// column with each row.
func tileRows(v *view.View, width int) int {
	const manyColumns = 32
	if v.IsColumnMajor() && width >= manyColumns {
		return width
	}
	return parallel.Chunks(tileElements, width)
}

// tiles yields a block of v by that many rows, each with its first row, until ctx is done.
func tiles(ctx context.Context, v *view.View, b view.Block, size int) iter.Seq2[int, view.Strip] {
	return func(yield func(int, view.Strip) bool) {
		spare := scratch.Floats.Get(size * simd.F64.Padded(b.Cols))
		defer scratch.Floats.Put(spare)
		for end := b.Row + b.Rows; b.Row < end && ctx.Err() == nil; b.Row += b.Rows {
			b.Rows = min(size, end-b.Row)
			if !yield(b.Row, v.Strip(spare, b)) {
				return
			}
		}
	}
}
