package paper

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// newLeastSquares returns the problem of Figures 2 and 3, to minimise ‖Ax − b‖². It takes
// b = Ax₀ + noise, with A, x₀ and the noise all standard normal.
func newLeastSquares(data source, n, d int) (problem, error) {
	a, b := data.matrix(n, d, 1), data.normals(n, 1)
	floats.Add(b, mulVec(a, data.normals(d, 1)))
	// So tall a random matrix is well conditioned, and the normal equations lose nothing.
	g := gram(a)
	solution, err := solveShifted(g, nil, mulVec(a.T(), b))
	if err != nil {
		return problem{}, err
	}
	minimum := math.Pow(floats.Distance(mulVec(a, solution), b, 2), 2)
	// This uses f − f* = ‖A(x − x*)‖², which does not cancel.
	excess := func(x []float64) float64 {
		e := vector(floats.SubTo(make([]float64, d), x, solution))
		return mat.Inner(e, g, e) / minimum
	}
	return problem{rows: linalg.RowBlock{Features: a, Targets: b}, posed: sketchopt.LeastSquaresProblem{}, excess: excess}, nil
}
