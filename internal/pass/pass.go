// Package pass reads a matrix once, on several threads: for its products with
// vectors, and for the moments of its columns.
package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

// MaxBlock is the most rows that a Link gets at a time.
const MaxBlock = 256

const (
	blockElements = 1 << 13 // two blocks stay in L2
	blocksInPart  = 64
)

// blockRows depends on the shape alone, and so does the order of every sum.
func blockRows(cols int) int { return min(max(4, blockElements/cols&^3), MaxBlock) }

// eachPart splits the rows of a into parts, and runs task as in parallel.Sum.
func eachPart(ctx context.Context, threads int, a *view.View, task func(part view.Block, awaitTurn func())) error {
	rows, cols := a.Dims()
	size := blocksInPart * blockRows(cols)
	return parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, part int, awaitTurn func()) error {
		task(view.Block{Row: part * size, Rows: min(size, rows-part*size), Cols: cols}, awaitTurn)
		return nil
	})
}

// scaled returns x times the scale of a, padded, in scratch space. The sweeps
// shift each element of A, and leave the scale to the vectors.
func scaled(a *view.View, x []float64) []float64 {
	_, scale := a.Columns()
	y := scratch.Floats.Zeros(simd.F64.Padded(len(x)))
	floats.MulTo(y[:len(x)], x, scale[:len(x)])
	return y
}

// addScaled adds sum times the scale of a to dst.
func addScaled(dst []float64, a *view.View, sum []float64) {
	_, scale := a.Columns()
	for j := range dst {
		dst[j] += sum[j] * scale[j]
	}
}

// Mul sets dst = A·x.
func Mul(ctx context.Context, threads int, dst []float64, a *view.View, x []float64) error {
	shift, _ := a.Columns()
	x = scaled(a, x)
	defer scratch.Floats.Put(x)
	return eachPart(ctx, threads, a, func(part view.Block, _ func()) {
		rows, release := a.Raw(part)
		defer release()
		simd.F64.Dots(dst[part.Row:][:part.Rows], rows, shift, x)
	})
}

// AddTransposed adds Aᵀ·r to dst.
func AddTransposed(ctx context.Context, threads int, dst []float64, a *view.View, r []float64) error {
	shift, _ := a.Columns()
	return eachPart(ctx, threads, a, func(part view.Block, awaitTurn func()) {
		rows, release := a.Raw(part)
		defer release()
		sum := scratch.Floats.Zeros(simd.F64.Padded(len(dst)))
		defer scratch.Floats.Put(sum)
		simd.F64.AddRows(sum, rows, shift, r[part.Row:][:part.Rows])
		awaitTurn()
		addScaled(dst, a, sum)
	})
}

// A Link turns the elements z of A·x, from row first on, into the factors of
// their rows, in place. It may add sums of its own to totals. It is called from
// several goroutines, each with its own spare space of 3·MaxBlock elements.
type Link func(first int, z, totals, spare []float64)

// Fused adds Aᵀ·link(A·x) to dst, and the link's own sums to totals. It reads A
// from memory once.
func Fused(ctx context.Context, threads int, dst, totals []float64, a *view.View, x []float64, link Link) error {
	k, size := simd.F64, blockRows(len(x))
	shift, _ := a.Columns()
	x = scaled(a, x)
	defer scratch.Floats.Put(x)

	return eachPart(ctx, threads, a, func(part view.Block, awaitTurn func()) {
		rows, release := a.Raw(part)
		defer release()
		sums, work := scratch.Floats.Zeros(len(x)+len(totals)), scratch.Floats.Get(5*MaxBlock)
		defer scratch.Floats.Put(sums)
		defer scratch.Floats.Put(work)
		sum, partTotals := sums[:len(x)], sums[len(x):]

		// r belongs to the block at the top of rows, and z to the one after it.
		r, z, spare := work[:0], work[MaxBlock:], work[2*MaxBlock:]
		for done := 0; done < part.Rows; done += len(r) {
			z = z[:min(size, part.Rows-done)]
			if len(z) == len(r) {
				k.AddRowsDots(sum, z, rows, shift, r, x)
			} else {
				k.AddRows(sum, rows, shift, r)
				k.Dots(z, rows.From(len(r)), shift, x)
			}
			link(part.Row+done, z, partTotals, spare)
			rows, r, z = rows.From(len(r)), z, r
		}
		k.AddRows(sum, rows, shift, r)

		awaitTurn()
		addScaled(dst, a, sum)
		floats.Add(totals, partTotals)
	})
}
