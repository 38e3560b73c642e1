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

// visitSplit visits whole rows as features, which stay in place, and what is beside them.
func visitSplit[T simd.Float](ctx context.Context, data []T, l layout, visit func(linalg.RowBlock) error) error {
	all := simd.Rows[T]{Rows: len(data) / l.Cols, Cols: l.Cols, Stride: l.Cols, Data: data}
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
		b.AllTargets = mat.NewDense(all.Rows, len(targets), values)
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return visit(b)
}

func featuresOf[T simd.Float](all simd.Rows[T], l layout) mat.Matrix {
	columns := l.Columns.list()
	switch cols := len(columns); {
	case cols == 0:
		return nil
	case columns[cols-1]-columns[0] >= cols:
		return view.Dense(all).Select(columns)
	}
	features := all.Block(0, columns[0], all.Rows, len(columns))
	if doubles, ok := any(features).(simd.Rows[float64]); ok {
		var dense mat.Dense
		dense.SetRawMatrix(blas64.General(doubles))
		return &dense
	}
	return view.Dense(features)
}

// gather copies some columns to scratch space, row after row. It stops if ctx is done, since
// it is the first to touch a mapped block, and may have to wait for the disk.
func gather[T simd.Float](ctx context.Context, a simd.Rows[T], columns ...int) []float64 {
	const valuesPerCheck = 1024
	width := len(columns)
	values, step := scratch.Floats.Get(a.Rows*width), max(1, valuesPerCheck/width)
	for first := 0; first < a.Rows && ctx.Err() == nil; first += step {
		for k, j := range columns {
			for i := first; i < min(first+step, a.Rows); i++ {
				values[i*width+k] = float64(a.Data[i*a.Stride+j])
			}
		}
	}
	return values
}
