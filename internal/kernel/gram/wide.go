package gram

import (
	"context"
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// batchSize returns enough blocks to repay a pass over dst, and few enough to leave the heap small.
func (f *format[E]) batchSize(order int) int {
	const bytes, least = 32 << 20, 4
	return max(least, bytes/(order*f.panelRows(f.blockRows)*int(unsafe.Sizeof(*new(E)))))
}

// addWide is add for a matrix of many columns.
func (f *format[E]) addWide(ctx context.Context, dst simd.Rows[float64], r Rows, size, threads int) error {
	rows, _ := r.A.Dims()
	return f.addBatches(ctx, dst, batches[E]{rows: rows, order: r.Order(), size: size, pack: func(b block[E], first int) {
		s := r.newSource(b.rows)
		defer s.release()
		s.moveTo(first, b.rows)
		f.pack(b, s)
	}}, threads)
}

// batches are a matrix that is packed size blocks at a time.
type batches[E any] struct {
	rows, order, size int
	// pack fills a block with the rows from first on.
	pack func(b block[E], first int)
}

// addBatches has the threads share each batch: each adds the products of all its blocks to a
// rectangle of dst. So no thread needs a whole sum of its own.
func (f *format[E]) addBatches(ctx context.Context, dst simd.Rows[float64], a batches[E], threads int) error {
	const manyCols = 4096
	batch := make([]block[E], min(parallel.Chunks(a.rows, f.blockRows), a.size))
	for i := range batch {
		batch[i] = f.newBlock(min(f.blockRows, a.rows), a.order)
		defer f.pool.Put(batch[i].data)
		if data := batch[i].data; a.order > manyCols { // packing into new memory would keep a cancelled call waiting
			_ = scratch.InRuns(ctx, len(data), func(first, end int) { clear(data[first:end]) })
		}
	}
	tasks := f.rectangles(a.order, parallel.Threads(threads))
	progress := stage.Begin(ctx, stage.Gram, a.rows, float64(a.order)*float64(a.order))
	defer progress.End()
	for first := 0; first < a.rows; first += len(batch) * f.blockRows {
		blocks := batch[:min(len(batch), parallel.Chunks(a.rows-first, f.blockRows))]
		err := parallel.For(ctx, threads, len(blocks), func(i int) error {
			start := first + i*f.blockRows
			blocks[i].rows = min(f.blockRows, a.rows-start)
			a.pack(blocks[i], start)
			return nil
		})
		if err == nil {
			err = parallel.For(ctx, threads, len(tasks), func(i int) error {
				defer progress.Add(float64(min(len(batch)*f.blockRows, a.rows-first)) / float64(len(tasks)))
				return f.addRectangle(ctx, dst, tasks[i], blocks)
			})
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
		if err := f.multiply(ctx, sum, b, view.Upcoming{}); err != nil {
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
