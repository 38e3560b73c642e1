package gram

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Up to this order, each thread has room in cache for a sum of its own.
const mostNarrowOrder = 640

func (f *format[E]) add(ctx context.Context, dst simd.Rows[float64], r Rows, threads int) error {
	if r.Order() > mostNarrowOrder {
		return f.addWide(ctx, dst, r, f.batchSize(r.Order()), threads)
	}
	rows, _ := r.A.Dims()
	progress := stage.Begin(ctx, stage.Gram, rows, float64(r.Order()*r.Order()))
	defer progress.End()
	size := f.partRows(rows, r.Order())
	if rows <= size {
		defer progress.Add(float64(rows))
		return f.addPart(ctx, dst, r, 0, rows, func() {})
	}
	return parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, part int, awaitTurn func()) error {
		defer progress.Add(float64(min(size, rows-part*size)))
		return f.addPart(ctx, dst, r, part*size, min((part+1)*size, rows), awaitTurn)
	})
}

// partRows returns enough rows to repay a goroutine and the addition of their sum, and few
// enough to share among threads.
func (f *format[E]) partRows(rows, order int) int {
	const (
		leastWork = 1 << 23 // in rows·width²
		packing   = 20      // the columns that it is worth
	)
	width := order + packing
	// There are 4 parts until each has 8 blocks, and 32 until each has 64.
	shared := max(min(rows/4, 8*f.blockRows), min(rows/32, 64*f.blockRows))
	return parallel.RoundUp(max(leastWork/(width*width), shared), f.blockRows)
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
		if err := f.multiply(ctx, sum, b, r.A.Upcoming(first+rows, min(first+2*rows, end))); err != nil {
			return err
		}
	}
	awaitTurn()
	sum.addTo(dst)
	return nil
}
