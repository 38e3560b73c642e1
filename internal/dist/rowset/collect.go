package rowset

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Collect copies some rows into memory. They are sparse or coded if the first of them are.
func Collect(ctx context.Context, source linalg.RowSource, first, end, threads int) (linalg.RowBlock, error) {
	return collect(ctx, source, first, end, threads, 0)
}

// collect makes room at once for that many sparse entries.
func collect(ctx context.Context, source linalg.RowSource, first, end, threads, entries int) (all linalg.RowBlock, err error) {
	_, cols := source.Dims()
	features := copier{rows: end - first, cols: cols, entries: entries, threads: threads}
	err = Scan(ctx, source, first, end, func(b linalg.RowBlock, start int) error {
		if err := features.add(ctx, view.Of(b.Features), start-first); err != nil {
			return err
		}
		return copyTargets(ctx, &all, end-first, b, start-first, threads)
	})
	if err == nil {
		all.Features, err = features.matrix()
	}
	return all, err
}

// A copier copies features. It has a dense matrix, which may hold codes, or else a sparse one.
type copier struct {
	rows, cols, entries, threads int

	dense  *mat.Dense
	coding view.Coding
	sparse csr
}

// add takes the rows from at on.
func (c *copier) add(ctx context.Context, a *view.View, at int) error {
	stored, coding := a.PlainCodes()
	switch width := cmp.Or(len(coding), c.cols); {
	case at == 0 && (coding != nil || !a.IsPlainCSR()):
		if err := memory.Check(fmt.Sprintf("a copy of %d rows", c.rows), float64(c.rows)*float64(width)); err != nil {
			return err
		}
		c.dense, c.coding = mat.NewDense(c.rows, width, nil), coding
	case at == 0:
		c.sparse = csr{starts: []int{0}, columns: make([]int, 0, c.entries), values: make([]float64, 0, c.entries)}
	case c.coding != nil && !slices.Equal(coding, c.coding):
		earlier, err := linalg.NewCoded(c.dense.Slice(0, at, 0, len(c.coding)).(*mat.Dense), c.coding.Levels())
		if err != nil {
			return err
		}
		c.dense, c.coding, c.sparse = nil, nil, csr{starts: []int{0}}
		c.sparse.add(view.Of(earlier))
	}
	switch {
	case c.dense == nil:
		c.sparse.add(a)
		return ctx.Err()
	case c.coding != nil:
		a = view.Dense(stored)
	}
	return pass.EachRow(ctx, c.threads, a, func(i int, row []float64) { c.dense.SetRow(at+i, row) })
}

func (c *copier) matrix() (mat.Matrix, error) {
	switch {
	case c.dense == nil:
		return linalg.NewCSR(c.rows, c.cols, c.sparse.starts, c.sparse.columns, c.sparse.values)
	case c.coding != nil:
		return linalg.NewCoded(c.dense, c.coding.Levels())
	}
	return c.dense, nil
}

// copyTargets copies all but the features of a block to dst, which is to have that many rows, from row at on.
func copyTargets(ctx context.Context, dst *linalg.RowBlock, rows int, b linalg.RowBlock, at, threads int) error {
	for _, v := range vectors {
		to, from := v.of(dst), *v.of(&b)
		if from == nil {
			continue
		}
		if *to == nil {
			*to = slices.Repeat([]float64{v.usual}, rows)
		}
		copy((*to)[at:], from)
	}
	if b.AllTargets == nil {
		return nil
	}
	if dst.AllTargets == nil {
		if err := memory.Check(fmt.Sprintf("a copy of the targets of %d rows", rows), float64(rows)*float64(widthOf(b))); err != nil {
			return err
		}
		dst.AllTargets = mat.NewDense(rows, widthOf(b), nil)
	}
	all := dst.AllTargets.(*mat.Dense)
	return pass.EachRow(ctx, threads, view.Of(b.AllTargets), func(i int, row []float64) { all.SetRow(at+i, row) })
}

type csr struct {
	starts, columns []int
	values          []float64
}

func (m *csr) add(a *view.View) {
	rows, cols := a.Dims()
	if !a.IsPlainCSR() {
		a = view.Of(mat.DenseCopyOf(a)) // Nonzeros would ignore a shift and a scale
	}
	for i := range rows {
		columns, values := a.Nonzeros(i, 0, cols)
		m.columns, m.values = append(m.columns, columns...), append(m.values, values...)
		m.starts = append(m.starts, len(m.values))
	}
}
