package sketchopt

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/linalg"
)

// Logistic finds the x, and with Options.Intercept the c, that minimise
//
//	Σ log(1 + exp(−yᵢ(aᵢ·x + c))) + (λ/2)‖x‖²
//
// The labels are any two numbers, and yᵢ is +1 for the larger and −1 for the other. With
// no penalty, classes that a plane separates, wholly or in part, have no finite solution,
// and the error matches [ErrInput].
func Logistic(ctx context.Context, a mat.Matrix, labels []float64, opts Options) (*Result, error) {
	return run(logistic, a, opts, func(c *call) (*solve.Solution, error) {
		rows, err := c.rows(a, labels)
		if err != nil {
			return nil, err
		}
		positive, leastWeight, err := classes(rows)
		if err != nil {
			return nil, err
		}
		s, err := c.minimise(ctx, rows, loss.Logistic{Positive: positive}, func(p *solve.Problem) {
			if p.Lambda == 0 { // one row on the wrong side would cost at least twice this
				p.NoMinimumBelow = leastWeight * math.Ln2 / 2
			}
		})
		if errors.Is(err, solve.ErrFlat) && opts.Lambda == 0 {
			return nil, fault.Input("the classes are separable, wholly or in part, so with no penalty the coefficients grow without limit: " +
				"give a positive penalty λ, or drop the columns that separate them; outliers many powers of ten beyond a column's other values look the same")
		}
		return s, err
	})
}

// classes returns the larger of the two labels, and the least weight, among the rows that
// have weight.
func classes(rows linalg.RowBlock) (positive, leastWeight float64, err error) {
	var seen []float64
	leastWeight = math.Inf(1)
	for i, label := range rows.Targets {
		weight := 1.0
		if rows.Weights != nil {
			weight = rows.Weights[i]
		}
		if !check.Finite(label) {
			return 0, 0, fault.Input("the label of row %d (counting from 0) is %v", i, label)
		}
		if weight == 0 {
			continue
		}
		if leastWeight = min(leastWeight, weight); slices.Contains(seen, label) {
			continue
		}
		if seen = append(seen, label); len(seen) > 2 {
			return 0, 0, fault.Input("the labels must be of two classes, but after %v and %v, row %d (counting from 0) has %v: "+
				"recode them as two values, or fit each class against the rest", seen[0], seen[1], i, label)
		}
	}
	switch len(seen) {
	case 0:
		return 0, 0, fault.Input("every weight is zero")
	case 1:
		return 0, 0, fault.Input("the labels must be of two classes, but every row with weight has %v: add rows of the other class", seen[0])
	}
	return slices.Max(seen), leastWeight, nil
}
