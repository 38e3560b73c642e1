package accuracy

import (
	"math/big"

	"gonum.org/v1/gonum/mat"
)

// precision, in bits, leaves a float64 whole after the normal equations at condition 1e25.
const precision = 256

// Exact returns the x that minimises ‖A·x − b‖, right to its last digit. A must have
// full column rank. It takes rows·cols²/2 steps of arithmetic in math/big.
func Exact(a mat.Matrix, b []float64) []float64 {
	_, cols := a.Dims()
	// system is the upper triangle of AᵀA, with Aᵀb as a last column.
	system, row := make([][]big.Float, cols), make([]big.Float, cols+1)
	for j := range system {
		system[j] = make([]big.Float, cols+1)
	}
	term := new(big.Float).SetPrec(precision)
	addScaled := func(dst []big.Float, factor *big.Float, src []big.Float) {
		for k := range dst {
			dst[k].Add(&dst[k], term.Mul(factor, &src[k])) // a zero value takes the term's precision
		}
	}
	for i := range b {
		for j := range cols {
			row[j].SetFloat64(a.At(i, j))
		}
		row[cols].SetFloat64(b[i])
		for j := range cols {
			addScaled(system[j][j:], &row[j], row[j:])
		}
	}

	var factor big.Float
	for j, pivot := range system {
		for k := j + 1; k < cols; k++ {
			addScaled(system[k][k:], factor.Neg(factor.Quo(&pivot[k], &pivot[j])), pivot[k:])
		}
	}
	x := make([]float64, cols)
	for j := cols - 1; j >= 0; j-- {
		x[j], _ = factor.Quo(&system[j][cols], &system[j][j]).Float64()
		factor.Neg(&factor)
		for _, above := range system[:j] {
			addScaled(above[cols:], &factor, above[j:])
		}
	}
	return x
}
