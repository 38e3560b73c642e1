package lasso

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchopt/sketchopt/internal/fit/design"
)

// products is the Gram matrix of some columns, with both triangles, in scratch space.
type products struct {
	blas64.General
	// means are what the frame has left of the columns' means, if there is an intercept. The
	// matrix is of the columns less these.
	means []float64
}

// productsOf takes a pass for some columns, which must rise.
func productsOf(ctx context.Context, rows *design.Design, columns []int) (products, error) {
	r := rows.Request(nil)
	if len(columns) < rows.Cols {
		r.Columns = columns
	}
	g, err := rows.Gram(ctx, r, false, 1)
	if err != nil {
		return products{}, err
	}
	return centredProducts(ctx, g, rows.Intercept)
}

func centredProducts(ctx context.Context, g design.Gram, intercept bool) (products, error) {
	means := make([]float64, g.Width)
	if intercept {
		for j := range means {
			means[j] = g.At(j, g.Width) / g.At(g.Width, g.Width)
		}
		g.Centre()
	}
	matrix, err := g.Symmetric(ctx, g.Width)
	return products{matrix, means}, err
}

// standardizeWithProducts sets a design's frame in the pass that makes the products of all its
// columns, and the gradient at zero, which is as precise as they are. It may be unsuited.
func standardizeWithProducts(ctx context.Context, rows *design.Design, reduced bool) (m products, gradient []float64, err error) {
	guess, err := rows.Guess(ctx)
	if err != nil {
		return m, nil, err
	}
	summary, g, err := rows.SummarizeWithGram(ctx, guess, reduced, true)
	if err != nil {
		return m, nil, design.UnsuitedIfBad(err)
	}
	rows.Rescale(summary, 0)

	m, err = centredProducts(ctx, g, rows.Intercept)
	for j := range rows.Cols {
		ratio, row := rows.Scale[j]/g.Scale[j], rowOf(m.General, j)
		for k := range row {
			row[k] *= ratio * (rows.Scale[k] / g.Scale[k])
		}
		m.means[j] = m.means[j]*ratio + (g.Shift[j]-rows.Shift[j])*rows.Scale[j]
	}
	return m, rows.GradientAtZero(g), err
}
