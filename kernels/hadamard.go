package kernels

import (
	"context"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/rng"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/sketching"
	"github.com/sketchopt/sketchopt/internal/theta"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Hadamard is the randomised Hadamard sketch S = P·H·D/√m. D flips the signs of
// rows at random, H is the Hadamard matrix of the next power of two, and P keeps m
// distinct rows. A may have any number of rows: the padding is never made.
type Hadamard struct {
	// Rows and Seed pick S for Apply. Leave them zero for a solver.
	Rows int
	Seed uint64
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS.
	Threads int
}

const (
	minHadamardBlock, maxHadamardBlock = 1 << 9, 1 << 14
	// hadamardTile is how many elements are transformed at a time.
	hadamardTile = 1 << 17
	// A task is this many blocks, so that adding its result costs little.
	hadamardTaskBlocks = 16
)

// Apply sets dst = S·A. An empty dst is sized.
func (h Hadamard) Apply(dst *mat.Dense, a mat.Matrix) {
	h.settings().Apply(dst, a, h.AddTo)
}

// AddTo implements [Sketch].
//
// H is a Kronecker product. So with A cut into blocks of B rows, row r of H·A is
// the sum over the blocks of ± row r mod B of the block's own transform.
func (h Hadamard) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	p, err := h.settings().Prepare(dst, a, p)
	if err != nil {
		return err
	}
	order := h.MaxRows(p.Total)
	size := min(max(minHadamardBlock, 1<<bits.Len(uint(p.Rows/2))), maxHadamardBlock, order)
	kept := rng.New(p.Seed, rng.HadamardRows, 0).Subset(p.Rows, order)
	picks := make([]uint32, p.Rows)
	for i, r := range kept {
		picks[i] = uint32(r % size)
	}
	v, flips := view.Of(a), rng.New(p.Seed, rng.HadamardSigns, 0)
	rows, cols := v.Dims()

	add := func(sum []float64, width int, b view.Block) {
		tile, signs := scratch.Floats.Get(size*width), scratch.Floats.Get(max(size, p.Rows))
		defer scratch.Floats.Put(tile)
		defer scratch.Floats.Put(signs)
		for end := b.Row + b.Rows; b.Row < end; b.Row += b.Rows {
			first := p.Offset + b.Row
			lead := first % size
			b.Rows = min(size-lead, end-b.Row)
			flips.Signs(signs[:b.Rows], uint64(first))
			clear(tile[:lead*width])
			v.PackScaled(view.Panels{Data: tile[lead*width:], Width: width}, b, signs)
			clear(tile[(lead+b.Rows)*width:])
			simd.F64.Hadamard(tile, width)
			hadamardColumn(signs, kept, first-lead)
			simd.F64.Gather(sum, tile, width, picks, signs[:p.Rows])
		}
	}
	return sketching.Strips{
		Cols:   simd.F64.StripWidth(min(cols, hadamardTile/size)),
		Rows:   hadamardTaskBlocks * size,
		Factor: 1 / math.Sqrt(float64(p.Rows)),
		Add:    add,
	}.AddTo(ctx, dst, rows, p)
}

// hadamardColumn sets dst[i] to H[rows[i]][col].
func hadamardColumn(dst []float64, rows []int, col int) {
	signs := [2]float64{1, -1}
	for i, r := range rows {
		dst[i] = signs[bits.OnesCount(uint(r&col))&1]
	}
}

// MaxRows implements [Bounded]. It is n rounded up to a power of two.
func (Hadamard) MaxRows(n int) int { return 1 << bits.Len(uint(n-1)) }

// Theta implements [InverseMoments].
func (h Hadamard) Theta(m, n, d int) (theta1, theta2 float64) {
	return theta.Orthogonal(m, h.MaxRows(n), d)
}

func (h Hadamard) settings() sketching.Settings {
	return sketching.Settings{Name: "kernels.Hadamard", Rows: h.Rows, Seed: h.Seed, Threads: h.Threads, Validate: h.validate}
}

func (h Hadamard) validate(rows, total int) error {
	if rows > h.MaxRows(total) {
		return fault.Input("Rows is %d, but a matrix of %d rows allows at most %d", rows, total, h.MaxRows(total))
	}
	return nil
}
