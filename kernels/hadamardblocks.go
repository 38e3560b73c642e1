package kernels

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

const (
	leastSide, mostSide = 32, 128
	// A strip of a block and of the result have up to hadamardElements, which stay in L3.
	hadamardElements = 3 << 19
	// A task is this many blocks, so that adding its result costs little.
	hadamardTaskBlocks = 32
)

// hadamardBlocks applies a Hadamard sketch in one pass. H is a Kronecker product,
// so with A cut into blocks of B rows, row r of H·A is the sum over the blocks of
// ± row r mod B of the block's own transform.
//
// A block's rows form a square, and its transform is one along each side. A line of the square fits
// L1. When one has had its second transform and has been sampled, the next block's rows take its place
// and have their first. So the square passes through the cache once a block, and turns each time.
type hadamardBlocks struct {
	linalg.SketchParams
	side, size int // √B and B
	// Row order[i] of S is row kept[i] of H. Those from starts[k] up to starts[k+1] are in line k
	// of a block's transform, at picks[i].
	order, kept, starts []int
	picks               []uint32
}

// newHadamardBlocks samples the Hadamard matrix of n rows.
func newHadamardBlocks(p linalg.SketchParams, n int) hadamardBlocks {
	side := 8
	for side*side < n && side < mostSide && (side < leastSide || 2*side*side < p.Rows) {
		side *= 2
	}
	h := hadamardBlocks{
		SketchParams: p, side: side, size: side * side,
		order: parallel.Indices(p.Rows), kept: make([]int, p.Rows), starts: make([]int, side+1), picks: make([]uint32, p.Rows),
	}
	sample := rng.New(p.Seed, rng.HadamardRows, 0).Subset(p.Rows, n)
	slices.SortFunc(h.order, func(i, j int) int { return cmp.Compare(sample[i]&(side-1), sample[j]&(side-1)) })
	for i, row := range h.order {
		h.kept[i], h.picks[i] = sample[row], uint32(sample[row]/side%side)
		h.starts[sample[row]%side+1]++
	}
	for k := range side {
		h.starts[k+1] += h.starts[k]
	}
	return h
}

func (h hadamardBlocks) addTo(ctx context.Context, dst *mat.Dense, v *view.View) error {
	rows, _ := v.Dims()
	return sketching.Strips{
		Cols:      sketching.StripWidth(h.size+h.Rows, hadamardElements),
		Rows:      hadamardTaskBlocks * h.size,
		Factor:    1 / math.Sqrt(float64(h.Rows)),
		Add:       func(sum []float64, width int, b view.Block) { h.addStrip(ctx, sum, width, v, b) },
		SpareRows: h.side * (h.side + 2),
		Order:     h.order,
	}.AddTo(ctx, []*mat.Dense{dst}, rows, h.SketchParams)
}

func (h hadamardBlocks) addStrip(ctx context.Context, sum []float64, width int, v *view.View, b view.Block) {
	piece, square := sum[h.Rows*width:][:h.side*width], sum[(h.Rows+h.side)*width:]
	space := scratch.Floats.Get(h.size + h.Rows)
	defer scratch.Floats.Put(space)
	signs, factors := space[:h.size], space[h.size:]
	// The odd step keeps a line across the square out of its own cache sets.
	along, across := width, (h.side+1)*width
	first, end := b.Row-(h.Offset+b.Row)%h.size, b.Row+b.Rows
	for top := first; top-h.size < end && ctx.Err() == nil; top += h.size {
		if top > first {
			hadamardColumn(factors, h.kept, h.Offset+top-h.size)
		}
		if top < end {
			rng.New(h.Seed, rng.HadamardSigns, 0).Signs(signs, uint64(h.Offset+top))
		}
		for k := range h.side {
			line := simd.Rows[float64]{Data: square[k*across:], Stride: along, Rows: h.side, Cols: width}
			if from, to := h.starts[k], h.starts[k+1]; top > first && from < to {
				simd.F64.HadamardRows(line, 1)
				simd.F64.Gather(sum[from*width:], line, h.picks[from:to], factors[from:to])
			}
			if top < end {
				loadPiece(piece, v, b, top+k*h.side).Eights(line, signs[k*h.side:][:h.side])
				simd.F64.HadamardRows(line, 8)
			}
		}
		along, across = across, along
	}
}

// loadPiece returns as many rows of v from top on as spare holds, in the columns of b, and
// with zeros for the rows outside b.
func loadPiece(spare []float64, v *view.View, b view.Block, top int) view.Strip {
	width := simd.F64.Padded(b.Cols)
	first, end := max(top, b.Row), min(top+len(spare)/width, b.Row+b.Rows)
	b.Row, b.Rows = first, end-first
	if b.Rows*width == len(spare) {
		return v.Strip(spare, b)
	}
	clear(spare)
	if b.Rows > 0 {
		view.Pack(view.Panels{Data: spare[(first-top)*width:], Width: width}, v, b)
	}
	return view.PackedStrip(spare, width)
}

// hadamardColumn sets dst[i] to H[rows[i]][col].
func hadamardColumn(dst []float64, rows []int, col int) {
	signs := [2]float64{1, -1}
	for i, r := range rows {
		dst[i] = signs[bits.OnesCount(uint(r&col))&1]
	}
}
