package paper

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"

	"gonum.org/v1/gonum/mat"
)

// A source draws a figure's data, the same in every run.
type source struct{ *rand.Rand }

func newSource(figure uint64) source { return source{rand.New(rand.NewPCG(figure, 0))} }

func (s source) normals(n int, deviation float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = deviation * s.NormFloat64()
	}
	return x
}

func (s source) matrix(rows, cols int, deviation float64) *mat.Dense {
	return mat.NewDense(rows, cols, s.normals(rows*cols, deviation))
}

// withSingularValues returns a matrix that has them, and random singular vectors.
func (s source) withSingularValues(rows int, values []float64) (*mat.Dense, error) {
	var svd mat.SVD
	if !svd.Factorize(s.matrix(rows, len(values), 1), mat.SVDThin) {
		return nil, mat.ErrFailedEigen
	}
	var u, v, a mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	a.Product(&u, mat.NewDiagDense(len(values), values), v.T())
	return &a, nil
}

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
