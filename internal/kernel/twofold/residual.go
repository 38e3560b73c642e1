package twofold

import (
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Residual is r = A·x + c − unit·b, with a weight for each row.
type Residual struct {
	// A is neither shifted nor scaled, either of which would round.
	A *view.View
	// X has x, and then c.
	X []Number
	// Weights is nil for ones, and Unit is a power of two.
	B, Weights []float64
	Unit       float64
}

// A part has about this many elements, and a block, which stays in cache, about that many.
const partElements, blockElements = 1 << 18, 1 << 12

// A block has a multiple of minBlockRows, which is whole vectors on every CPU.
const minBlockRows, maxBlockRows = 8, 128

var ones = slices.Repeat([]float64{1}, maxBlockRows)

// AddSums adds AᵀW·r to sums, and then 1ᵀW·r and rᵀW·r.
func (r Residual) AddSums(ctx context.Context, threads int, sums []Number) error {
	const leastRows = 16
	rows, cols := r.A.Dims()
	size := parallel.RoundUp(max(leastRows, partElements/cols), minBlockRows)
	if r.A.IsSparse() {
		size = max(cols, partElements/leastRows)
	}
	if rows <= size {
		return r.addRows(ctx, sums, 0, rows)
	}
	return r.addParts(ctx, threads, sums, size)
}

func (r Residual) addParts(ctx context.Context, threads int, sums []Number, size int) error {
	rows, _ := r.A.Dims()
	return parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, part int, awaitTurn func()) error {
		own := make([]Number, len(sums))
		err := r.addRows(ctx, own, part*size, min(rows, (part+1)*size))
		awaitTurn()
		for j, sum := range own {
			sums[j] = sums[j].Add(sum).Normal()
		}
		return err
	})
}

func (r Residual) addRows(ctx context.Context, sums []Number, first, end int) error {
	if r.A.IsSparse() {
		r.addSparse(ctx, sums, first, end)
	} else {
		r.addDense(ctx, sums, first, end)
	}
	return ctx.Err()
}

func (r Residual) addDense(ctx context.Context, sums []Number, first, end int) {
	_, cols := r.A.Dims()
	size := min(maxBlockRows, parallel.RoundUp(parallel.Chunks(blockElements, cols), minBlockRows))
	width := simd.F64.Padded(cols)
	space := scratch.Floats.Zeros(2*size + 4*width)
	defer scratch.Floats.Put(space)
	z, x, own := halves(space[:2*size]), halves(space[2*size:][:2*width]), halves(space[2*size+2*width:])
	for j := range cols {
		x.Set(j, r.X[j])
	}
	for ; first < end && ctx.Err() == nil; first += size {
		a, release := r.A.Raw(view.Block{Row: first, Rows: min(size, end-first), Cols: cols})
		simd.F64.TwofoldDots(z, a, x)
		r.slopes(z, sums[cols:], first, a.Rows)
		simd.F64.TwofoldAddRows(own, a, z)
		release()
	}
	for j := range cols {
		sums[j] = sums[j].Add(own.At(j))
	}
}

func (r Residual) addSparse(ctx context.Context, sums []Number, first, end int) {
	_, cols := r.A.Dims()
	space := scratch.Floats.Zeros(2 * minBlockRows)
	defer scratch.Floats.Put(space)
	var columns [minBlockRows][]int
	var values [minBlockRows][]float64
	for z := halves(space); first < end && ctx.Err() == nil; first += minBlockRows {
		rows := min(minBlockRows, end-first)
		for i := range rows {
			columns[i], values[i] = r.A.Nonzeros(first+i, 0, cols)
			z.Set(i, sparseDot(columns[i], values[i], r.X))
		}
		r.slopes(z, sums[cols:], first, rows)
		for i := range rows {
			addSparseRow(sums, columns[i], values[i], z.At(i))
		}
	}
}

func halves(space []float64) simd.Twofolds {
	return simd.Twofolds{High: space[:len(space)/2], Low: space[len(space)/2:]}
}

// slopes turns a block's part of A·x into weighted residuals, and adds it to the last two sums.
func (r Residual) slopes(z simd.Twofolds, totals []Number, first, rows int) {
	weights := ones
	if r.Weights != nil {
		weights = r.Weights[first:]
	}
	sum, squares := simd.F64.TwofoldSlopes(z, r.X[len(r.X)-1], r.Unit, r.B[first:][:rows], weights)
	totals[0] = totals[0].Add(sum)
	totals[1].High += squares
}

func sparseDot(columns []int, values []float64, x []Number) (dot Number) {
	for e, j := range columns {
		dot = dot.Add(x[j].Times(values[e]))
	}
	return dot
}

func addSparseRow(sums []Number, columns []int, values []float64, factor Number) {
	for e, j := range columns {
		sums[j] = sums[j].Add(factor.Times(values[e]))
	}
}

// Values sets dst to the residual, without its weights, and rounds each element only once. A nil B is zeros.
func (r Residual) Values(ctx context.Context, threads int, dst []float64) error {
	a, x := r.A, r.X
	rows, cols := a.Dims()
	padded := halves(make([]float64, 2*simd.F64.Padded(cols)))
	for j, v := range x[:cols] {
		padded.Set(j, v)
	}
	return parallel.For(ctx, threads, parallel.Chunks(rows, maxBlockRows), func(task int) error {
		first := task * maxBlockRows
		out := dst[first:min(rows, first+maxBlockRows)]
		space := scratch.Floats.Get(2 * maxBlockRows)
		defer scratch.Floats.Put(space)
		z := halves(space)
		if a.IsSparse() {
			for i := range out {
				columns, values := a.Nonzeros(first+i, 0, cols)
				z.Set(i, sparseDot(columns, values, x))
			}
		} else {
			block, release := a.Raw(view.Block{Row: first, Rows: len(out), Cols: cols})
			defer release()
			simd.F64.TwofoldDots(z, block, padded)
		}
		for i := range out {
			sum := z.At(i).Add(x[cols])
			if r.B != nil {
				sum = sum.Add(Number{High: -r.Unit * r.B[first+i]})
			}
			out[i] = sum.Float()
		}
		return nil
	})
}
