// Package qr finds the factor R of A = QR by Householder reflections. It takes A's
// rows as they come, and keeps nothing of Q.
package qr

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

type matrix = simd.Rows[float64]

const (
	// A part is tall enough that merging its factor costs little.
	minPartRows, minPartAspect = 4096, 16
	// From wideCols on, a pipeline keeps threads busier than a few parts would.
	wideCols, minWideParts = 8 * panelCols, 8
	// minParallelWork is the fewest multiplications that repay a goroutine.
	minParallelWork = 1 << 21
)

// A Triangle is the factor R of all the rows that it has been given.
type Triangle struct {
	r       matrix
	threads int
}

// New returns the factor of no rows, which is zero. Zero threads means GOMAXPROCS.
func New(cols, threads int) *Triangle {
	return &Triangle{r: square(cols, make([]float64, cols*cols)), threads: threads}
}

// SetThreads changes the thread limit, on which no result depends.
func (t *Triangle) SetThreads(threads int) { t.threads = threads }

// Add takes in the rows of a, which is as wide as t. After an error t is of no use.
func (t *Triangle) Add(ctx context.Context, a *view.View) error {
	rows, cols := a.Dims()
	if cols != t.r.Cols {
		panic("qr: the rows are not as wide as the triangle")
	}
	threads := parallel.Threads(t.threads)
	if float64(rows)*float64(cols)*float64(cols) < minParallelWork {
		threads = 1
	}
	if err := addParts(ctx, threads, t.r, a); err != nil {
		return err
	}
	for i := range cols {
		if row := t.r.Row(i)[i:]; row[0] < 0 {
			simd.F64.Scale(row, -1)
		}
	}
	return nil
}

// R returns the upper triangular matrix with RᵀR = AᵀA and no negative element on
// its diagonal. It is t's own memory, which the next Add reads and overwrites.
func (t *Triangle) R() *mat.Dense { return mat.NewDense(t.r.Rows, t.r.Cols, t.r.Data) }

// addParts factors parts of a's rows apart, and merges their factors into r in order.
func addParts(ctx context.Context, threads int, r matrix, a *view.View) error {
	rows, cols := a.Dims()
	parts := rows / max(minPartRows, minPartAspect*cols)
	if parts < 2 || cols >= wideCols && parts < minWideParts {
		return addBlocks(ctx, threads, r, a)
	}
	size, threadsEach := parallel.Chunks(rows, parts), max(1, threads/parts)
	return parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, part int, awaitTurn func()) error {
		own := a.Slice(part*size, min((part+1)*size, rows))
		if part == 0 {
			return addBlocks(ctx, threadsEach, r, own)
		}
		factor := square(cols, scratch.Floats.Zeros(cols*cols))
		defer scratch.Floats.Put(factor.Data)
		if err := addBlocks(ctx, threadsEach, factor, own); err != nil {
			return err
		}
		awaitTurn()
		return merge(ctx, r, factor)
	})
}

// merge adds the rows of another factor to r, and skips the zeros under its diagonal.
func merge(ctx context.Context, r, factor matrix) error {
	const step = 4 * panelCols
	for i := 0; i < r.Rows; i += step {
		rest := r.Rows - i
		rows := view.Dense(factor.Block(i, i, min(step, rest), rest))
		if err := addBlocks(ctx, 1, r.Block(i, i, rest, rest), rows); err != nil {
			return err
		}
	}
	return nil
}

func square(order int, data []float64) matrix {
	return matrix{Rows: order, Cols: order, Stride: order, Data: data}
}
