package svd

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

type matrix = simd.Rows[float64]

// unit is whole vectors, whole panels and whole rows of tiles on every CPU.
const unit = 8

// panel is how many columns of a block a tile takes at a time.
var panel = min(unit, simd.F64.TileCols&^3)

// A slab is that many rows of a basis, and runStride keeps its vectors out of each other's cache sets.
const slabRows, runStride = 128, 136

// newBlock returns that many long vectors of zeros, as columns in scratch space. Its memory is whole slabs,
// with at least one more row, and its stride is whole units.
func newBlock(length, count int) matrix {
	stride := parallel.RoundUp(count, unit)
	return matrix{Rows: length, Cols: count, Stride: stride, Data: scratch.Floats.Zeros(parallel.RoundUp(length+1, slabRows) * stride)}
}

func release(block matrix) { scratch.Floats.Put(block.Data) }

// A basis is long vectors, in slabs of rows. A slab has its part of each vector in turn, so any range of
// them is read from start to end.
type basis struct {
	data         []float64
	length, room int
	threads      int
}

// basisValues counts the numbers in a basis with room for that many vectors.
func basisValues(length, room int) float64 {
	return float64(parallel.Chunks(length, slabRows)) * float64(room+unit) * runStride
}

// newBasis returns one in scratch space. Tiles read up to a unit of vectors past the last, into sums that no one wants.
func newBasis(length, room, threads int) basis {
	return basis{scratch.Floats.Get(int(basisValues(length, room))), length, room + unit, threads}
}

func (b basis) release() { scratch.Floats.Put(b.data) }

// each visits every slab, and returns the sum of what the visits add to a matrix of that shape.
func (b basis) each(ctx context.Context, rows, cols int, visit func(s slab, sum matrix)) (matrix, error) {
	const leastSlabs, mostParts = 16, 16
	slabs := parallel.Chunks(b.length, slabRows)
	size := max(leastSlabs, parallel.Chunks(slabs, mostParts))
	total := simd.Zeros(parallel.RoundUp(rows, unit), parallel.RoundUp(cols, unit))
	err := parallel.Sum(ctx, b.threads, 1, parallel.Chunks(slabs, size), func(_, part int, awaitTurn func()) error {
		space := scratch.Floats.Zeros((slabRows+unit)*unit + len(total.Data))
		defer scratch.Floats.Put(space)
		sum := total
		sum.Data = space[(slabRows+unit)*unit:]
		for k := part * size; k < min(slabs, (part+1)*size) && ctx.Err() == nil; k++ {
			visit(slab{b.data[k*b.room*runStride:], k * slabRows, b.room, space[:slabRows*unit], space[slabRows*unit:][:unit*unit]}, sum)
		}
		awaitTurn()
		floats.Add(total.Data, sum.Data)
		return ctx.Err()
	})
	total.Rows, total.Cols = rows, cols
	return total, err
}

// update is each with no sum.
func (b basis) update(ctx context.Context, visit func(s slab)) error {
	_, err := b.each(ctx, 0, 0, func(s slab, _ matrix) { visit(s) })
	return err
}

// A slab's methods work on its own rows of the basis V and of a block W.
type slab struct {
	data        []float64
	row, room   int
	spare, tile []float64
}

func (s slab) of(w matrix) []float64 { return w.Data[s.row*w.Stride:][:slabRows*w.Stride] }

// store makes W the vectors from first on.
func (s slab) store(first int, w matrix) {
	shift, scale := view.Identity(slabRows)
	dst := view.Panels{Data: s.data[first*runStride:], Width: runStride}
	simd.PackColumns(simd.F64, dst, matrix{Rows: slabRows, Cols: w.Cols, Stride: w.Stride, Data: s.of(w)}, shift, scale, nil)
}

// addDots adds VᵀW to sum, for the vectors from first up to end.
func (s slab) addDots(sum matrix, first, end int, w matrix) {
	for j := 0; j < w.Cols; j += panel {
		right := s.columns(w, j)
		for i := first; i < end; i += simd.F64.TileRows {
			s.addTile(sum.Data[(i-first)*sum.Stride+j:], sum.Stride, s.data[i*runStride:], runStride, 1, right, s.ahead(first, end, i+2*unit))
		}
	}
}

// addGram adds WᵀW to sum.
func (s slab) addGram(sum, w matrix) {
	for j := 0; j < w.Cols; j += panel {
		right := s.columns(w, j)
		for i := 0; i < w.Cols; i += simd.F64.TileRows {
			s.addTile(sum.Data[i*sum.Stride+j:], sum.Stride, s.of(w)[i:], 1, w.Stride, right, s.next(w))
		}
	}
}

// addTile is simd's NarrowTile down the slab, for a sum of any stride.
func (s slab) addTile(sum []float64, stride int, left []float64, rowStep, depthStep int, right []float64, ahead []byte) {
	k := simd.F64
	if stride == panel {
		k.NarrowTile(sum, panel, left, rowStep, depthStep, right, slabRows, ahead)
		return
	}
	clear(s.tile)
	k.NarrowTile(s.tile, panel, left, rowStep, depthStep, right, slabRows, ahead)
	for r := range k.TileRows {
		floats.Add(sum[r*stride:][:panel], s.tile[r*panel:][:panel])
	}
}

// addCombination adds V·C to W, for the vectors from first on.
func (s slab) addCombination(w matrix, first int, c factors) {
	s.addProduct(w, c, s.data[first*runStride:], 1, runStride, func(i int) []byte {
		return s.ahead(first, first+c.rows, first+c.rows+i*c.rows/slabRows)
	})
}

// setProduct sets W to X·C. The two may be one block.
func (s slab) setProduct(w, x matrix, c factors) {
	old := scratch.Floats.Get(slabRows * x.Stride)
	defer scratch.Floats.Put(old)
	copy(old, s.of(x))
	clear(s.of(w))
	next := s.next(x)
	s.addProduct(w, c, old, x.Stride, 1, func(i int) []byte { return next[min(len(next)-1, 8*i*x.Stride):] })
}

// addProduct adds to W the product of a left factor, as simd's tiles take it, and C. ahead gives what is to be fetched at a row.
func (s slab) addProduct(w matrix, c factors, left []float64, rowStep, depthStep int, ahead func(row int) []byte) {
	k, own := simd.F64, s.of(w)
	for j := 0; j < w.Cols; j += panel {
		sums := s.columns(w, j)
		for i := 0; i < slabRows; i += k.TileRows {
			k.NarrowTile(sums[i*panel:], panel, left[i*rowStep:], rowStep, depthStep, c.panels[j*c.rows:], c.rows, ahead(i))
		}
		for i := 0; i < slabRows && w.Stride > panel; i++ {
			copy(own[i*w.Stride+j:][:panel], sums[i*panel:])
		}
	}
}

// next returns the memory of W from the next slab on.
func (s slab) next(w matrix) []byte {
	return scratch.As[byte](w.Data[min((s.row+slabRows)*w.Stride, len(w.Data)-1):])
}

// columns returns a panel of them from j on, with no gaps.
func (s slab) columns(w matrix, j int) []float64 {
	own := s.of(w)
	if w.Stride == panel {
		return own
	}
	for i := range slabRows {
		copy(s.spare[i*panel:][:panel], own[i*w.Stride+j:])
	}
	return s.spare
}

// ahead returns the memory of vector i, where those past the end of a range are the next slab's.
func (s slab) ahead(first, end, i int) []byte {
	if i >= end {
		i += s.room + first - end
	}
	return scratch.As[byte](s.data[min(i*runStride, len(s.data)-1):])
}

// factors is a small matrix, in panels.
type factors struct {
	panels []float64
	rows   int
}

// factorsOf returns c times a number.
func factorsOf(c matrix, times float64) factors {
	f := factors{make([]float64, c.Rows*parallel.RoundUp(c.Cols, panel)), c.Rows}
	view.Pack(view.Panels{Data: f.panels, Width: panel, Step: panel * c.Rows}, view.Dense(c).Times(times), view.Block{Rows: c.Rows, Cols: c.Cols})
	return f
}
