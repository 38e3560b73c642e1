package gemm

import (
	"context"

	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

const (
	// Large blocks of c pack each element of the operands fewest times.
	taskRows, taskCols = 1152, 768
	leastTaskRows      = 96
	// A task takes at least this much of the depth, and this many multiplications.
	taskDepth, taskWork = 2048, 1 << 21
)

// addNative adds the product to c with our own kernels. A task takes one block of
// c over one part of the depth. Only the parts affect rounding, and they depend
// on the shape alone.
func (p Product[T]) addNative(ctx context.Context, c simd.Rows[T]) error {
	depth := max(taskDepth, taskWork/c.Rows/c.Cols/taskDepth*taskDepth)
	parts := parallel.Chunks(p.Depth, depth)
	threads := parallel.Threads(p.Threads)
	if float64(c.Rows)*float64(c.Cols)*float64(p.Depth) < taskWork {
		threads = 1
	}
	rows := taskRows
	blocks := p.blocks(c, rows)
	for threads > 1 && len(blocks)*parts < 4*threads && rows > leastTaskRows {
		rows /= 2
		blocks = p.blocks(c, rows)
	}

	var progress *stage.Stage
	if p.watched {
		progress = stage.Begin(ctx, stage.Gram, p.Depth, float64(c.Rows)*float64(c.Cols))
		defer progress.End()
	}
	k, pool := simd.For[T](), scratch.For[T]()
	return parallel.Sum(ctx, threads, len(blocks), parts, func(block, part int, awaitTurn func()) error {
		b := blocks[block]
		dst, from, end := c.Block(b.Row, b.Col, b.Rows, b.Cols), part*depth, min((part+1)*depth, p.Depth)
		defer progress.Add(float64(end-from) / float64(len(blocks)))
		if part == 0 {
			return p.multiply(ctx, dst, b, from, end)
		}
		sum := simd.Rows[T]{Stride: k.Padded(b.Cols), Rows: b.Rows, Cols: b.Cols}
		sum.Data = pool.Zeros(b.Rows * sum.Stride)
		defer pool.Put(sum.Data)
		if err := p.multiply(ctx, sum, b, from, end); err != nil {
			return err
		}
		awaitTurn()
		for i := range b.Rows {
			skip := p.skipped(b, i)
			add(dst.Row(i)[skip:], sum.Row(i)[skip:])
		}
		return nil
	})
}

func add[T simd.Float](dst, x []T) {
	switch dst := any(dst).(type) {
	case []float32:
		gonum.Implementation{}.Saxpy(len(x), 1, any(x).([]float32), 1, dst, 1)
	case []float64:
		floats.Add(dst, any(x).([]float64))
	}
}

// blocks covers the wanted part of c with blocks of like size, and at most that
// many rows.
func (p Product[T]) blocks(c simd.Rows[T], rows int) []view.Block {
	var blocks []view.Block
	k := simd.For[T]()
	rows = evenPart(c.Rows, rows, k.TileRows)
	for i := 0; i < c.Rows; i += rows {
		first := p.skipped(view.Block{}, i)
		cols := evenPart(c.Cols-first, taskCols, k.TileCols)
		for j := first; j < c.Cols; j += cols {
			b := view.Block{Row: i, Rows: min(rows, c.Rows-i), Col: j, Cols: min(cols, c.Cols-j)}
			if p.upper {
				b.Rows = min(b.Rows, b.Col+b.Cols-b.Row) // lower rows lie wholly under the diagonal
			}
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// skipped returns how many elements at the start of row i of a block are not wanted.
func (p Product[T]) skipped(b view.Block, i int) int {
	if !p.upper {
		return 0
	}
	return max(0, b.Row+i-b.Col)
}

// evenPart returns the least multiple of unit that cuts n into as few parts as most does.
func evenPart(n, most, unit int) int {
	return parallel.RoundUp(parallel.Chunks(n, parallel.Chunks(n, most)), unit)
}
