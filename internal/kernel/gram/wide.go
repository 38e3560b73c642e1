package gram

import (
	"context"
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// batchSize returns enough blocks to repay a pass over dst, and few enough to leave the heap small.
func (f *format[E]) batchSize(order int) int {
	const bytes, least = 32 << 20, 4
	return max(least, bytes/(order*f.panelRows(f.blockRows)*int(unsafe.Sizeof(*new(E)))))
}

// addWide packs batches of size blocks, which the threads then share: each adds the products of
// them all to a rectangle of dst. So no thread needs a whole sum of its own.
func (f *format[E]) addWide(ctx context.Context, dst simd.Rows[float64], r Rows, size, threads int) error {
	rows, _ := r.A.Dims()
	order := r.Order()
	batch := make([]block[E], min(parallel.Chunks(rows, f.blockRows), size))
	for i := range batch {
		batch[i] = f.newBlock(min(f.blockRows, rows), order)
		defer f.pool.Put(batch[i].data)
	}
	tasks := f.rectangles(order, parallel.Threads(threads))
	for first := 0; first < rows; first += len(batch) * f.blockRows {
		blocks := batch[:min(len(batch), parallel.Chunks(rows-first, f.blockRows))]
		err := parallel.For(ctx, threads, len(blocks), func(i int) error {
			b, start := &blocks[i], first+i*f.blockRows
			b.rows = min(f.blockRows, rows-start)
			s := r.newSource(b.rows)
			defer s.release()
			s.moveTo(start, b.rows)
			f.pack(*b, s)
			return nil
		})
		if err == nil {
			err = parallel.For(ctx, threads, len(tasks), func(i int) error { return f.addRectangle(ctx, dst, tasks[i], blocks) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *format[E]) addRectangle(ctx context.Context, dst simd.Rows[float64], where view.Block, blocks []block[E]) error {
	sum := f.newPartial(where)
	defer sum.release()
	for _, b := range blocks {
		if err := f.multiply(ctx, sum, b, nil); err != nil {
			return err
		}
	}
	sum.addTo(dst)
	return nil
}

// rectangles covers the upper triangle with tasks for that many threads, the small ones last.
// How it does so has no effect on rounding.
func (f *format[E]) rectangles(order, threads int) []view.Block {
	// Tall ones bring a group of panels into L2 fewest times. Every height is whole panels.
	const mostRows, leastRows = 1536, 48
	var tasks []view.Block
	for rows := mostRows; rows >= leastRows && len(tasks) < 4*threads; rows /= 2 {
		tasks = tasks[:0]
		for j := (order - 1) / f.groupCols * f.groupCols; j >= 0; j -= f.groupCols {
			end := min(j+f.groupCols, order)
			for i := 0; i < end; i += rows {
				tasks = append(tasks, view.Block{Row: i, Rows: min(rows, end-i), Col: j, Cols: end - j})
			}
		}
	}
	return tasks
}
