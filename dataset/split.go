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

// visitSplit visits whole rows as features, which stay in place, and targets and weights.
func visitSplit[T simd.Float](ctx context.Context, data []T, l layout, visit func(linalg.RowBlock) error) error {
	all := simd.Rows[T]{Rows: len(data) / l.Cols, Cols: l.Cols, Stride: l.Cols, Data: data}
	b := linalg.RowBlock{Features: featuresOf(all, l), Targets: gather(ctx, all, l.Target), Weights: gather(ctx, all, l.Weights)}
	defer scratch.Floats.Put(b.Targets)
	defer scratch.Floats.Put(b.Weights)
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

// gather copies column j, unless it is absent, to scratch space. It stops if ctx is done, since
// it is the first to touch a mapped block, and may have to wait for the disk.
func gather[T simd.Float](ctx context.Context, a simd.Rows[T], j int) []float64 {
	if j == absent {
		return nil
	}
	const rowsPerCheck = 1024
	column := scratch.Floats.Get(a.Rows)
	for first := 0; first < a.Rows && ctx.Err() == nil; first += rowsPerCheck {
		for i := first; i < min(first+rowsPerCheck, a.Rows); i++ {
			column[i] = float64(a.Data[i*a.Stride+j])
		}
	}
	return column
}
