package npy

import (
	"context"
	"errors"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

const (
	// leastStrip is the bytes of a column that are worth a request.
	leastStrip = 1 << 20
	// mostGap is the unwanted bytes that cost less than another request.
	mostGap = 256 << 10
	// readBytes are read at a time, and a slab may take twice as many of the heap.
	readBytes = 16 << 20
)

// ScanFar visits some rows of an array in Fortran order, in blocks of at most that many, where each
// read has a long delay. So that the reads follow the bytes and not the columns, it copies a slab of
// rows at a time, which goes to a temporary file if it is large.
func (a Array) ScanFar(ctx context.Context, first, end, most int, visit func(Block) error, readAt ReadAt) error {
	slabRows := max(leastStrip, readBytes/a.Cols) / a.Size()
	for ; first < end; first += slabRows {
		rows := min(slabRows, end-first)
		space := spool.Array[byte]{Budget: spool.NewBudget(2 * readBytes)}
		slab, err := a.copySlab(ctx, &space, first, rows, readAt)
		for i := 0; i < rows && err == nil; i += most {
			err = visit(Block{First: first + i, Rows: min(most, rows-i), Bytes: a.bytesAt(slab, i, 0), ColumnStep: slab.ColumnStep})
		}
		if err := errors.Join(err, space.Release()); err != nil {
			return err
		}
	}
	return nil
}

func (a Array) copySlab(ctx context.Context, dst *spool.Array[byte], first, rows int, readAt ReadAt) (Block, error) {
	strip := rows * a.Size()
	step, readsGaps := strip, rows == a.Rows || a.Cols > atOnce && a.Rows-rows <= mostGap/a.Size()
	if readsGaps {
		step = a.Rows * a.Size()
	}
	most := min(max(1, readBytes/step), a.Cols)
	space := scratch.Bytes.Get(most * step)
	defer scratch.Bytes.Put(space)
	for j := 0; j < a.Cols; j += most {
		cols := min(most, a.Cols-j)
		var err error
		if readsGaps {
			err = readAt(space[:(cols-1)*step+strip], a.Offset(first, j))
			for k := range cols {
				copy(space[k*strip:], space[k*step:][:strip])
			}
		} else {
			err = a.readColumns(ctx, Block{First: first, Rows: rows, Bytes: space[:cols*strip], ColumnStep: strip}, j, readAt)
		}
		if err == nil {
			err = dst.Append(space[:cols*strip], float64(strip)*float64(a.Cols))
		}
		if err != nil {
			return Block{}, err
		}
	}
	bytes, err := dst.Finish()
	return Block{First: first, Rows: rows, Bytes: bytes, ColumnStep: strip}, err
}
