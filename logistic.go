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
	var (
		found     classes
		estimates []Estimate
	)
	res, err := run(logistic, a, opts, func(c *call) (*solve.Solution, error) {
		rows, err := c.rows(a, labels)
		if err != nil {
			return nil, err
		}
		if found, err = classesOf(rows); err != nil {
			return nil, err
		}
		l := loss.Logistic{Positive: slices.Max(found.labels)}
		if opts.Lambda == 0 {
			if err := checkSparseColumns(rows, l.Positive); err != nil {
				return nil, err
			}
		}
		s, err := c.minimise(ctx, rows, l, func(p *solve.Problem) {
			if p.Lambda == 0 { // one row on the wrong side would cost at least twice this
				p.NoMinimumBelow = found.leastWeight * math.Ln2 / 2
			}
		})
		if errors.Is(err, solve.ErrFlat) && opts.Lambda == 0 {
			return nil, errSeparable
		}
		if err == nil {
			estimates, err = c.estimates(ctx, l, s)
		}
		return s, err
	})
	if res != nil {
		res.NullDeviance, res.Estimates = found.nullDeviance(opts.Intercept), estimates
	}
	return res, err
}

// classes describes the rows that have weight.
type classes struct {
	// weights has the total for each of the two labels.
	labels      []float64
	weights     [2]float64
	leastWeight float64
}

func classesOf(rows linalg.RowBlock) (classes, error) {
	k := classes{leastWeight: math.Inf(1)}
	for i, label := range rows.Targets {
		weight := 1.0
		if rows.Weights != nil {
			weight = rows.Weights[i]
		}
		if !check.Finite(label) {
			return k, fault.Input("the label of row %d (counting from 0) is %v", i, label)
		}
		if weight == 0 {
			continue
		}
		class := slices.Index(k.labels, label)
		if class < 0 {
			class, k.labels = len(k.labels), append(k.labels, label)
		}
		if class == len(k.weights) {
			return k, fault.Input("the labels must be of two classes, but after %v and %v, row %d (counting from 0) has %v: "+
				"recode them as two values, or fit each class against the rest", k.labels[0], k.labels[1], i, label)
		}
		k.weights[class] += weight
		k.leastWeight = min(k.leastWeight, weight)
	}
	switch len(k.labels) {
	case 0:
		return k, fault.Input("every weight is zero")
	case 1:
		return k, fault.Input("the labels must be of two classes, but every row with weight has %v: add rows of the other class", k.labels[0])
	}
	return k, nil
}
