package paper

import (
	"math/rand/v2"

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
