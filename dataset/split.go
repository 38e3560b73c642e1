package dataset

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A grid is whole rows of a table, by rows or by columns.
type grid[T simd.Float] struct {
	data                         []T
	rows, cols, rowStep, colStep int
}

func (g grid[T]) at(i, j int) float64 { return float64(g.data[i*g.rowStep+j*g.colStep]) }

// visitSplit visits whole rows as features, which stay in place, and what is beside them.
func visitSplit[T simd.Float](ctx context.Context, all grid[T], l layout, visit func(linalg.RowBlock) error) error {
	b := linalg.RowBlock{Features: featuresOf(all, l)}
	for s, j := range l.Sides {
		if j == absent {
			continue
		}
		values := gather(ctx, all, j)
		defer scratch.Floats.Put(values)
		if side(s) == exposureSide {
			b.Offsets = addExposures(b.Offsets, values)
		} else {
			*sides[s].vector(&b) = values
		}
	}
	if targets := l.targets(); targets != nil {
		values := gather(ctx, all, targets...)
		defer scratch.Floats.Put(values)
		b.AllTargets = mat.NewDense(all.rows, len(targets), values)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return visit(b)
}

func featuresOf[T simd.Float](g grid[T], l layout) mat.Matrix {
	columns := l.Columns.list()
	cols := len(columns)
	if cols == 0 {
		return nil
	}
	hasGaps := columns[cols-1]-columns[0] >= cols
	if g.colStep > 1 {
		stored := view.Dense(simd.Rows[T]{Rows: g.cols, Cols: g.rows, Stride: g.colStep, Data: g.data})
		if hasGaps {
			return stored.Pick(columns, 0).Transposed()
		}
		return stored.Slice(columns[0], columns[0]+cols).Transposed()
	}
	all := simd.Rows[T]{Rows: g.rows, Cols: g.cols, Stride: g.cols, Data: g.data}
	if hasGaps {
		return view.Dense(all).Select(columns)
	}
	features := all.Block(0, columns[0], all.Rows, cols)
	if doubles, ok := any(features).(simd.Rows[float64]); ok {
		var dense mat.Dense
		dense.SetRawMatrix(blas64.General(doubles))
		return &dense
	}
	return view.Dense(features)
}

// gather copies some columns to scratch space, row after row. It stops if ctx is done, since
// it is the first to touch a mapped block, and may have to wait for the disk.
func gather[T simd.Float](ctx context.Context, a grid[T], columns ...int) []float64 {
	const valuesPerCheck = 1024
	width := len(columns)
	values, step := scratch.Floats.Get(a.rows*width), max(1, valuesPerCheck/width)
	for first := 0; first < a.rows && ctx.Err() == nil; first += step {
		for k, j := range columns {
			for i := first; i < min(first+step, a.rows); i++ {
				values[i*width+k] = a.at(i, j)
			}
		}
	}
	return values
}
