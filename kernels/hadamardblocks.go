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
	minHadamardBlock, maxHadamardBlock = 1 << 9, 1 << 14
	// hadamardPiece is how many rows are loaded at a time, and stay in L1.
	hadamardPiece = 64
	// A task is this many blocks, so that adding its result costs little.
	hadamardTaskBlocks = 32
)

// hadamardTile returns how many elements are transformed at a time: about what L2 holds.
func hadamardTile() int {
	if simd.F64.Name == "avx2" {
		return 1 << 17 // on Zen 3, reading A in wider strips gains more than L2 does
	}
	return 1 << 16
}

// hadamardBlocks applies a Hadamard sketch in one pass. H is a Kronecker product,
// so with A cut into blocks of B rows, row r of H·A is the sum over the blocks of
// ± row r mod B of the block's own transform.
type hadamardBlocks struct {
	linalg.SketchParams
	size int // B
	// Row order[i] of S is row kept[i] of H, and picks[i] is that modulo B. The picks
	// rise, so that a block's transform is read from start to end.
	order, kept []int
	picks       []uint32
}

// newHadamardBlocks samples the Hadamard matrix of n rows.
func newHadamardBlocks(p linalg.SketchParams, n int) hadamardBlocks {
	size := min(max(minHadamardBlock, 1<<bits.Len(uint(p.Rows/2))), maxHadamardBlock, max(n, hadamardPiece))
	h := hadamardBlocks{SketchParams: p, size: size, order: parallel.Indices(p.Rows), kept: make([]int, p.Rows), picks: make([]uint32, p.Rows)}
	sample := rng.New(p.Seed, rng.HadamardRows, 0).Subset(p.Rows, n)
	slices.SortFunc(h.order, func(i, j int) int { return cmp.Compare(sample[i]&(size-1), sample[j]&(size-1)) })
	for i, row := range h.order {
		h.kept[i], h.picks[i] = sample[row], uint32(sample[row]%size)
	}
	return h
}

func (h hadamardBlocks) addTo(ctx context.Context, dst *mat.Dense, v *view.View) error {
	add := func(sum []float64, width int, b view.Block) {
		tile, signs := scratch.Floats.Get(h.size*width), scratch.Floats.Get(max(h.size, h.Rows))
		defer scratch.Floats.Put(tile)
		defer scratch.Floats.Put(signs)
		for top := b.Row - (h.Offset+b.Row)%h.size; top < b.Row+b.Rows && ctx.Err() == nil; top += h.size {
			rng.New(h.Seed, rng.HadamardSigns, 0).Signs(signs[:h.size], uint64(h.Offset+top))
			for i, n := 0, hadamardPiece*width; i < h.size; i += hadamardPiece {
				piece := tile[i*width:][:n]
				simd.F64.Eights(piece, loadPiece(piece, v, b, top+i), signs[i:][:hadamardPiece])
				simd.F64.Hadamard(piece, n, 8*width)
			}
			simd.F64.Hadamard(tile, len(tile), hadamardPiece*width)
			hadamardColumn(signs, h.kept, h.Offset+top)
			simd.F64.Gather(sum, tile, width, h.picks, signs[:h.Rows])
		}
	}
	rows, _ := v.Dims()
	return sketching.Strips{
		Cols:   sketching.StripWidth(h.size, hadamardTile()),
		Rows:   hadamardTaskBlocks * h.size,
		Factor: 1 / math.Sqrt(float64(h.Rows)),
		Add:    add,
		Order:  h.order,
	}.AddTo(ctx, []*mat.Dense{dst}, rows, h.SketchParams)
}

// loadPiece returns hadamardPiece rows of v from top on, in the columns of b, and
// with zeros for the rows outside b.
func loadPiece(spare []float64, v *view.View, b view.Block, top int) simd.Strip[float64] {
	first, end := max(top, b.Row), min(top+hadamardPiece, b.Row+b.Rows)
	b.Row, b.Rows = first, end-first
	if b.Rows == hadamardPiece {
		return v.Strip(spare, b)
	}
	width := len(spare) / hadamardPiece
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
