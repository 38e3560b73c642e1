// Package qr finds the factor R of A = QR by Householder reflections. It takes A's
// rows as they come, and keeps nothing of Q. From R it finds the rank and the null space.
// For a matrix that is held in memory it can find Q too.
package qr

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// RankCutoff is the singular value under which solvers take it as zero, for centred columns
// over their uncentred norms. Dependent columns leave about 1e-15, and independent ones of
// condition 1e12 about 1e-11.
const RankCutoff = 1e-13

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
	// Threads may change between calls, as no result depends on it.
	Threads int
	r       matrix
}

// New returns the factor of no rows, which is zero. Zero threads means GOMAXPROCS.
func New(cols, threads int) *Triangle {
	return &Triangle{r: simd.Zeros(cols, cols), Threads: threads}
}

// Empty is New, and ends with ctx. A large factor takes long to allocate.
func Empty(ctx context.Context, cols, threads int) (*Triangle, error) {
	r, err := Square(ctx, cols)
	return &Triangle{r: r, Threads: threads}, err
}

// Of returns the factor of a. The leading rows that are already triangular are only copied.
func Of(ctx context.Context, threads int, a *view.View) (*Triangle, error) {
	rows, cols := a.Dims()
	t, err := Empty(ctx, cols, threads)
	if err != nil {
		return nil, err
	}
	row, i := make([]float64, simd.F64.Padded(cols)), 0
	for ; i < min(rows, cols) && ctx.Err() == nil; i++ {
		view.Pack(view.Panels{Data: row, Width: len(row)}, a, view.Block{Row: i, Rows: 1, Cols: cols})
		if !allZero(row[:i]) {
			break
		}
		copy(t.r.Row(i), row)
	}
	return t, t.Add(ctx, a.Slice(i, rows))
}

// Add takes in the rows of a, which is as wide as t. After an error t is of no use.
func (t *Triangle) Add(ctx context.Context, a *view.View) error {
	rows, cols := a.Dims()
	if cols != t.r.Cols {
		panic("qr: the rows are not as wide as the triangle")
	}
	threads := parallel.Threads(t.Threads)
	if float64(rows)*float64(cols)*float64(cols) < minParallelWork {
		threads = 1
	}
	progress := stage.Begin(ctx, stage.QR, rows, 2*float64(cols)*float64(cols))
	defer progress.End()
	if err := addParts(ctx, threads, t.r, a, progress); err != nil {
		return err
	}
	for i := 0; i < cols && ctx.Err() == nil; i++ {
		if row := t.r.Row(i)[i:]; row[0] < 0 {
			simd.F64.Scale(row, -1)
		}
	}
	return ctx.Err()
}

// R returns the upper triangular matrix with RᵀR = AᵀA and no negative element on
// its diagonal. It is t's own memory, which the next Add reads and overwrites.
func (t *Triangle) R() *mat.Dense { return mat.NewDense(t.r.Rows, t.r.Cols, t.r.Data) }

// addParts factors parts of a's rows apart, and merges their factors into r in order.
func addParts(ctx context.Context, threads int, r matrix, a *view.View, progress *stage.Stage) error {
	rows, cols := a.Dims()
	parts := rows / max(minPartRows, minPartAspect*cols)
	if parts < 2 || cols >= wideCols && parts < minWideParts {
		return addBlocks(ctx, threads, r, a, progress)
	}
	size, threadsEach := parallel.Chunks(rows, parts), max(1, threads/parts)
	return parallel.Sum(ctx, threads, 1, parallel.Chunks(rows, size), func(_, part int, awaitTurn func()) error {
		own := a.Slice(part*size, min((part+1)*size, rows))
		if part == 0 {
			return addBlocks(ctx, threadsEach, r, own, progress)
		}
		factor := square(cols, scratch.Floats.Zeros(cols*cols))
		defer scratch.Floats.Put(factor.Data)
		if err := addBlocks(ctx, threadsEach, factor, own, progress); err != nil {
			return err
		}
		awaitTurn()
		return addBlocks(ctx, 1, r, view.Dense(factor), nil)
	})
}

func square(order int, data []float64) matrix {
	return matrix{Rows: order, Cols: order, Stride: order, Data: data}
}

func allZero(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != 0 })
}

// addBlocks adds the rows of a to r, block by block. Eliminating a panel touches only
// that panel's rows of r, so blocks can follow each other down r on several threads,
// and give the bits that they would on one.
func addBlocks(ctx context.Context, threads int, r matrix, a *view.View, progress *stage.Stage) error {
	rows, cols := a.Dims()
	if rows == 0 {
		return ctx.Err()
	}
	size := parallel.RoundUp(parallel.Chunks(rows, parallel.Chunks(rows, blockRows)), rowUnit)
	panels := parallel.Chunks(cols, panelCols)
	order := parallel.NewTurns(panels)
	// The first panel is about 2/panels of a block's work, and takes one block at a time.
	threads = min(threads, max(1, panels/2))
	return parallel.For(ctx, threads, parallel.Chunks(rows, size), func(i int) error {
		panel := 0
		defer func() {
			// Later blocks wait for this one, even if it fails.
			for ; panel < panels; panel++ {
				order.Pass(panel, i)
			}
		}()
		b := newBlock(min(size, rows-i*size), cols)
		defer b.release()
		b.read(a, i*size)
		for skipped := b.leadingZeros(cols) / panelCols; panel < panels && ctx.Err() == nil; panel++ {
			order.Await(panel, i)
			if panel >= skipped {
				b.eliminate(r, panel*panelCols)
			}
			order.Pass(panel, i)
		}
		progress.Add(float64(min(size, rows-i*size)))
		return ctx.Err()
	})
}
