package inference

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// joint is the inverse for several margins, whose estimates add up to zero.
type joint struct {
	*smooth.Objective
	whole       *precond.Whole
	independent int
}

func invertJoint(ctx context.Context, o *smooth.Objective, at design.Point) (inverse, error) {
	columns, err := precond.Independent(ctx, o.Even())
	if err != nil {
		return nil, err
	}
	whole, err := precond.NewWhole(ctx, o, at, columns)
	if err == nil && whole.Least == 0 {
		err = fmt.Errorf("%w: the Hessian is singular, to within rounding", fault.ErrNotConverged)
	}
	return joint{o, whole, len(columns)}, err
}

func (h joint) rank() int { return h.independent }
func (h joint) release()  { h.whole.Release() }

// each visits so many estimates from first on, with the response of each and its variance in the frame.
func (h joint) each(ctx context.Context, first, count int, visit func(estimate int, response []float64, variance float64)) error {
	each := h.Cols + intercepts(&h.Design)
	return parallel.For(ctx, h.Threads, count, func(k int) error {
		// The direction of a negated contrast is its response.
		contrast, estimate := make([]float64, h.Size()), first+k
		own, j := contrast[estimate/each*(h.Cols+1):][:h.Cols+1], estimate%each
		if j == h.Cols {
			floats.MulTo(own[:j], h.Shift[:j], h.Scale[:j])
		}
		own[j] = -1
		h.SubtractMean(contrast)
		response, err := h.whole.Direction(ctx, contrast)
		if err == nil {
			visit(estimate, response, -floats.Dot(contrast, response))
		}
		return err
	})
}

func (h joint) unitErrors(ctx context.Context, dst []float64) error {
	return h.each(ctx, 0, len(dst), func(estimate int, _ []float64, variance float64) {
		dst[estimate] = math.Sqrt(variance) * h.Scale[estimate%(len(dst)/h.Margins)]
	})
}

func (h joint) responses(ctx context.Context, dst matrix, first int) error {
	return h.each(ctx, first, dst.Cols, func(estimate int, response []float64, _ float64) {
		for e, v := range response {
			dst.Row(e)[estimate-first] = v
		}
	})
}
