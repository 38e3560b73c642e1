package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// LeastSquares finds the x, and with Options.Intercept the c, that minimise
//
//	‖A·x + c − b‖² + λ‖x‖²
//
// which is ridge regression if Options.Lambda is positive. If the columns of A are
// dependent, it gives the x of least norm and a warning.
func LeastSquares(ctx context.Context, a mat.Matrix, b []float64, opts Options) (*Result, error) {
	return leastSquaresSharing(ctx, a, b, opts, nil)
}

func leastSquaresSharing(ctx context.Context, a mat.Matrix, b []float64, opts Options, shared *sharing) (*Result, error) {
	var estimates []Estimate
	res, err := run(leastSquares, a, opts, func(c *call) (*solve.Solution, error) {
		rows, err := c.rows(a, b)
		if err != nil {
			return nil, err
		}
		c.shared = shared
		s, err := c.minimise(ctx, rows, loss.Squared{}, func(p *solve.Problem) { p.Quadratic = true })
		if err == nil {
			estimates, err = c.estimates(ctx, loss.Squared{}, s)
		}
		return s, err
	})
	if res != nil {
		res.Estimates = estimates
	}
	return res, err
}
