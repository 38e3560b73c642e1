package lasso

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A matrix is a factor times the features of a source, which it reads a block at a time.
type matrix struct {
	source  linalg.RowSource
	factor  float64
	threads int
}

func matrixOf(a *view.View, threads int) matrix {
	rows, _ := a.Dims()
	return matrix{source: linalg.RowBlock{Features: a, Targets: make([]float64, rows)}, factor: 1, threads: threads}
}

// view scales some features. A scaled view is slower to read, so it does only if it must.
func (m matrix) view(features mat.Matrix) *view.View {
	if m.factor == 1 {
		return view.Of(features)
	}
	return view.Of(features).Times(m.factor)
}

// each visits the blocks, each of which has the rows from first up to end.
func (m matrix) each(ctx context.Context, visit func(a *view.View, first, end int) error) error {
	rows, _ := m.source.Dims()
	return rowset.Scan(ctx, m.source, 0, rows, func(b linalg.RowBlock, first int) error {
		return visit(m.view(b.Features), first, first+len(b.Targets))
	})
}

// mul sets dst = A·x.
func (m matrix) mul(ctx context.Context, dst, x []float64) error {
	return m.each(ctx, func(a *view.View, first, end int) error { return pass.Mul(ctx, m.threads, dst[first:end], a, x) })
}

// subtract returns x − Aᵀw.
func (m matrix) subtract(ctx context.Context, x, w []float64) ([]float64, error) {
	x = slices.Clone(x)
	return x, m.each(ctx, func(a *view.View, first, end int) error {
		return pass.AddTransposed(ctx, m.threads, x, a, scaled(w[first:end], -1))
	})
}

// rowNorms returns the norms of that order, with each column times its scale unless those are nil.
func (m matrix) rowNorms(ctx context.Context, order float64, scales []float64) ([]float64, error) {
	rows, _ := m.source.Dims()
	norms := make([]float64, rows)
	return norms, m.each(ctx, func(a *view.View, first, _ int) error {
		if scales != nil {
			a = a.Scaled(scales)
		}
		return pass.EachRow(ctx, m.threads, a, func(i int, row []float64) { norms[first+i] = floats.Norm(row, order) })
	})
}

// pick returns some rows, which rise. They are copied unless the source is in memory.
func (m matrix) pick(ctx context.Context, rows []int) (*view.View, error) {
	if b, ok := m.source.(linalg.RowBlock); ok {
		return m.view(b.Features).Pick(rows, 0), nil
	}
	_, cols := m.source.Dims()
	if err := memory.Check(fmt.Sprintf("the %d bounds that are met", len(rows)), float64(len(rows))*float64(cols)); err != nil {
		return nil, err
	}
	picked := mat.NewDense(len(rows), cols, nil)
	return view.Of(picked), m.each(ctx, func(a *view.View, first, end int) error {
		from, _ := slices.BinarySearch(rows, first)
		to, _ := slices.BinarySearch(rows, end)
		return pass.EachRow(ctx, m.threads, a.Pick(rows[from:to], first), func(i int, row []float64) { picked.SetRow(from+i, row) })
	})
}

// withTargets returns the matrix as a source that has those targets.
func (m matrix) withTargets(targets []float64) linalg.RowSource {
	if b, ok := m.source.(linalg.RowBlock); ok {
		return linalg.RowBlock{Features: m.view(b.Features), Targets: targets}
	}
	return retargeted{m, targets}
}

type retargeted struct {
	matrix
	targets []float64
}

func (r retargeted) Dims() (rows, cols int) { return r.source.Dims() }

func (r retargeted) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	return rowset.Scan(ctx, r.source, first, end, func(b linalg.RowBlock, start int) error {
		return visit(linalg.RowBlock{Features: r.view(b.Features), Targets: r.targets[start:][:len(b.Targets)]})
	})
}
