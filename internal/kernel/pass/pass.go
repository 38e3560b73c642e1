// Package pass reads a matrix once, on several threads: for its products with
// vectors, for the moments of its columns, and row by row.
package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// MaxBlock is the most rows that a Link gets at a time.
const MaxBlock = view.MaxSparseRows

// Spare is the space that a Link gets for each of a row's margins.
const Spare = 6*MaxBlock + simd.WeighSpare

const blockElements = 1 << 13 // two blocks stay in L2

// blockRows depends on the shape alone, and so does the order of every sum.
func blockRows(cols int) int { return min(max(4, blockElements/cols&^3), MaxBlock) }

// promptRows take a few milliseconds to read, and are whole blocks of a wide matrix.
func promptRows(cols int) int { return max(4, 1<<22/cols&^3) }

// Mul sets dst = A·x.
func Mul(ctx context.Context, threads int, dst []float64, a *view.View, x []float64) error {
	return MulLinked(ctx, threads, dst, a, x, nil)
}

// MulLinked sets dst = link(A·x), for a link that keeps no totals, or is nil.
func MulLinked(ctx context.Context, threads int, dst []float64, a *view.View, x []float64, link Link) error {
	if readsEntries(a) {
		return mulSparse(ctx, threads, dst, a, x, link)
	}
	return eachPart(ctx, threads, a, 0, func(b view.Block, _ func()) {
		s := newSweep(a, b, x)
		defer s.release()
		spare := scratch.Floats.Get(Spare)
		defer scratch.Floats.Put(spare)
		for done, step := 0, min(MaxBlock, promptRows(storedCols(a))); done < b.Rows && ctx.Err() == nil; done += step {
			z := dst[b.Row:][done:min(done+step, b.Rows)]
			s.dots(z, done)
			if link != nil {
				link(b.Row+done, z, nil, spare)
			}
		}
	})
}

// AddTransposed adds Aᵀ·r to dst.
func AddTransposed(ctx context.Context, threads int, dst []float64, a *view.View, r []float64) error {
	if readsEntries(a) {
		return addTransposedSparse(ctx, threads, dst, a, r)
	}
	return eachPart(ctx, threads, a, len(dst), func(part view.Block, awaitTurn func()) {
		s := newSweep(a, part, nil)
		defer s.release()
		for done, step := 0, promptRows(storedCols(a)); done < part.Rows && ctx.Err() == nil; done += step {
			s.addRows(r[part.Row:][done:min(done+step, part.Rows)], done)
		}
		awaitTurn()
		s.addSumTo(dst)
	})
}

// A Link turns the elements z of A·x, from row first on, into the factors of
// their rows, in place. It may add sums of its own to totals. It is called from
// several goroutines, each with its own [Spare] space.
type Link func(first int, z, totals, spare []float64)

// runRows are added one after another. The rounding of a long sum would limit how close
// refinement gets, since it grows as the root of the length.
const runRows = 128

// Fused adds Aᵀ·link(A·x) to dst, and the link's own sums to totals. It reads A
// from memory once.
func Fused(ctx context.Context, threads int, dst, totals []float64, a *view.View, x []float64, link Link) error {
	if readsEntries(a) {
		return fusedSparse(ctx, threads, dst, totals, a, x, link)
	}
	size, prompt := blockRows(storedCols(a)), promptRows(storedCols(a))
	if a.IsColumnMajor() {
		size = columnBlockRows(len(dst))
	}
	return eachPart(ctx, threads, a, len(dst), func(part view.Block, awaitTurn func()) {
		s := newSweep(a, part, x)
		defer s.release()
		work := scratch.Floats.Get(2*MaxBlock + Spare + len(totals))
		defer scratch.Floats.Put(work)
		partTotals := work[2*MaxBlock+Spare:]
		clear(partTotals)

		// z belongs to the block from row done on, and r to the one before it.
		r, z, spare := work[:0], work[MaxBlock:], work[2*MaxBlock:][:Spare]
		for done := 0; done < part.Rows; done += len(r) {
			z = z[:min(size, part.Rows-done)]
			s.addRowsDots(r, z, done-len(r))
			link(part.Row+done, z, partTotals, spare)
			r, z = z, r
			if (done+size)/runRows > done/runRows {
				s.bank()
			}
			if (done+size)/prompt > done/prompt && ctx.Err() != nil {
				return
			}
		}
		s.addRows(r, part.Rows-len(r))

		awaitTurn()
		s.addSumTo(dst)
		floats.Add(totals, partTotals)
	})
}

// EachRow visits a copy of every row of a, which lasts for that visit. It is called from
// several goroutines, in any order.
func EachRow(ctx context.Context, threads int, a *view.View, visit func(i int, row []float64)) error {
	const taskElements = 1 << 15
	rows, cols := a.Dims()
	width := simd.F64.Padded(cols)
	size := parallel.Chunks(taskElements, width)
	return parallel.For(ctx, threads, parallel.Chunks(rows, size), func(task int) error {
		b := view.Block{Row: task * size, Rows: min(size, rows-task*size), Cols: cols}
		packed := scratch.Floats.Get(b.Rows * width)
		defer scratch.Floats.Put(packed)
		view.Pack(view.Panels{Data: packed, Width: width}, a, b)
		for i := range b.Rows {
			visit(b.Row+i, packed[i*width:][:cols])
		}
		return nil
	})
}
