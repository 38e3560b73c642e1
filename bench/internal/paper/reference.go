package paper

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/linalg"
)

// Reference answers come from gonum, which shares no code with the solvers, unless a
// matrix has so many elements that it would take minutes.
const gonumLimit = 1 << 20

func suitsGonum(a mat.Matrix) bool {
	rows, cols := a.Dims()
	return rows*cols <= gonumLimit
}

func vector(x []float64) *mat.VecDense { return mat.NewVecDense(len(x), x) }

func mulVec(a mat.Matrix, x []float64) []float64 {
	rows, _ := a.Dims()
	y := make([]float64, rows)
	if suitsGonum(a) {
		vector(y).MulVec(a, vector(x))
	} else {
		linalg.Products{}.MulVec(y, a, x)
	}
	return y
}

// gram returns AᵀA.
func gram(a mat.Matrix) *mat.SymDense {
	var g mat.SymDense
	if suitsGonum(a) {
		g.SymOuterK(1, a.T())
	} else {
		linalg.Products{}.Gram(&g, a)
	}
	return &g
}

// solveShifted returns (G + diag(shift))⁻¹b.
func solveShifted(g *mat.SymDense, shift, b []float64) ([]float64, error) {
	shifted, x := mat.NewSymDense(len(b), nil), make([]float64, len(b))
	shifted.CopySym(g)
	for i, s := range shift {
		shifted.SetSym(i, i, g.At(i, i)+s)
	}
	if suitsGonum(g) {
		return x, vector(x).SolveVec(shifted, vector(b))
	}
	var factor linalg.Cholesky
	if err := factor.Factorize(shifted); err != nil {
		return nil, err
	}
	factor.SolveVec(x, b)
	return x, nil
}
