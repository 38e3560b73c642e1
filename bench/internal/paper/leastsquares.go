package paper

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
)

// leastSquares is the problem of Figures 2 and 3, to minimise ‖Ax − b‖².
type leastSquares struct {
	a        *mat.Dense
	b        []float64
	gram     *mat.SymDense
	solution []float64
	minimum  float64
}

// newLeastSquares takes b = Ax₀ + noise, with A, x₀ and the noise all standard normal.
func newLeastSquares(data source, n, d int) (*leastSquares, error) {
	p := &leastSquares{a: data.matrix(n, d, 1), b: data.normals(n, 1)}
	floats.Add(p.b, mulVec(p.a, data.normals(d, 1)))
	p.gram = gram(p.a)
	// So tall a random matrix is well conditioned, and the normal equations lose nothing.
	var err error
	p.solution, err = solveShifted(p.gram, nil, mulVec(p.a.T(), p.b))
	if err != nil {
		return nil, err
	}
	p.minimum = math.Pow(floats.Distance(mulVec(p.a, p.solution), p.b, 2), 2)
	return p, nil
}

func (p *leastSquares) solve(ctx context.Context, opts sketchopt.Options) (*sketchopt.Result, error) {
	return sketchopt.LeastSquares(ctx, p.a, p.b, opts)
}

// excess uses f − f* = ‖A(x − x*)‖², which does not cancel.
func (p *leastSquares) excess(x []float64) float64 {
	e := vector(floats.SubTo(make([]float64, len(x)), x, p.solution))
	return mat.Inner(e, p.gram, e) / p.minimum
}
