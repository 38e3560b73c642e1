package gram

import (
	"context"
	"unsafe"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

func (r Rows) addDense(ctx context.Context, dst simd.Rows[float64], reduced bool, threads int) error {
	switch {
	case !reduced:
		return doubles.add(ctx, dst, r, threads)
	case simd.F32.PairsAreFaster():
		return pairs.add(ctx, dst, r, threads)
	}
	return singles.add(ctx, dst, r, threads)
}

// Up to this order, each thread has room in cache for a sum of its own.
var mostNarrowOrder = 640

func (f *format[E]) add(ctx context.Context, dst simd.Rows[float64], r Rows, threads int) error {
	if r.Order() > mostNarrowOrder {
		return f.addWide(ctx, dst, r, threads)
	}
	rows, _ := r.A.Dims()
	size := f.partRows(rows, r.Order())
	if rows <= size {
		return f.addPart(ctx, dst, r, 0, rows, func() {})
	}
	return parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, part int, awaitTurn func()) error {
		return f.addPart(ctx, dst, r, part*size, min((part+1)*size, rows), awaitTurn)
	})
}

// partRows returns enough rows to repay a goroutine and the addition of their sum, and few
// enough to share among threads.
func (f *format[E]) partRows(rows, order int) int {
	const leastWork, orderOfOverhead, parts, mostRows = 1 << 23, 20, 32, 1 << 14
	work := (order + orderOfOverhead) * (order + orderOfOverhead)
	return parallel.RoundUp(max(leastWork/work, 2*f.blockRows, min(rows/parts, mostRows)), f.blockRows)
}

// addPart adds the Gram matrix of the rows from first up to end.
func (f *format[E]) addPart(ctx context.Context, dst simd.Rows[float64], r Rows, first, end int, awaitTurn func()) error {
	order, rows := r.Order(), min(f.blockRows, end-first)
	s := r.newSource(rows)
	defer s.release()
	b := f.newBlock(rows, order)
	defer f.pool.Put(b.data)
	sum := f.newPartial(view.Block{Rows: order, Cols: order})
	defer sum.release()
	for ; first < end; first += rows {
		b.rows = min(rows, end-first)
		s.moveTo(first, b.rows)
		f.pack(b, s)
		if err := f.multiply(ctx, sum, b); err != nil {
			return err
		}
	}
	awaitTurn()
	sum.addTo(dst)
	return nil
}

var batchBytes, taskRows = 32 << 20, 768

// addWide packs a batch of blocks, which the threads then share: each adds the products of
// them all to a rectangle of dst. So the work space does not grow with the threads.
func (f *format[E]) addWide(ctx context.Context, dst simd.Rows[float64], r Rows, threads int) error {
	rows, _ := r.A.Dims()
	order := r.Order()
	var e E
	batch := make([]block[E], min(parallel.Chunks(rows, f.blockRows), max(4, min(16, batchBytes/(order*f.panelRows(f.blockRows)*int(unsafe.Sizeof(e)))))))
	for i := range batch {
		batch[i] = f.newBlock(min(f.blockRows, rows), order)
		defer f.pool.Put(batch[i].data)
	}
	tasks := rectangles(order, parallel.Threads(threads))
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
		if err := f.multiply(ctx, sum, b); err != nil {
			return err
		}
	}
	sum.addTo(dst)
	return nil
}

// rectangles covers the upper triangle with tasks for that many threads, the small ones last.
// How it does so has no effect on rounding.
func rectangles(order, threads int) []view.Block {
	var tasks []view.Block
	for rows := taskRows; rows >= 48 && len(tasks) < 4*threads; rows /= 2 {
		tasks = tasks[:0]
		for j := (order - 1) / groupCols * groupCols; j >= 0; j -= groupCols {
			end := min(j+groupCols, order)
			for i := 0; i < end; i += rows {
				tasks = append(tasks, view.Block{Row: i, Rows: min(rows, end-i), Col: j, Cols: end - j})
			}
		}
	}
	return tasks
}
