package cholesky

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// These use the leading len(x) rows and columns of an upper triangular u.

// Solve overwrites x with (UᵀU)⁻¹x.
func Solve(u blas64.General, x []float64) {
	SolveTransposed(u, x)
	SolveUpper(u, x)
}

// SolveTransposed overwrites x with U⁻ᵀx.
func SolveTransposed(u blas64.General, x []float64) {
	for i := range x {
		row := u.Data[i*u.Stride:][i:len(x)]
		x[i] /= row[0]
		floats.AddScaled(x[i+1:], -x[i], row[1:])
	}
}

// SolveUpper overwrites x with U⁻¹x.
func SolveUpper(u blas64.General, x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		row := u.Data[i*u.Stride:][i:len(x)]
		x[i] = (x[i] - floats.Dot(row[1:], x[i+1:])) / row[0]
	}
}

// mul overwrites x with UᵀUx.
func mul(u blas64.General, x, spare []float64) {
	clear(spare)
	for i := range x {
		row := u.Data[i*u.Stride:][i:len(x)]
		floats.AddScaled(spare[i:], floats.Dot(row, x[i:]), row)
	}
	copy(x, spare)
}

// Extremes estimates the least and the greatest singular value of U, with column j divided
// by spread[j]. Each errs toward the middle, seldom by more than a factor of 2.
func Extremes(u blas64.General, spread []float64) (least, greatest float64) {
	space := make([]float64, 2*len(spread))
	x, spare := space[:len(spread)], space[len(spread):]
	inverse := dominant(x, func() {
		floats.Mul(x, spread)
		Solve(u, x)
		floats.Mul(x, spread)
	})
	direct := dominant(x, func() {
		floats.Div(x, spread)
		mul(u, x, spare)
		floats.Div(x, spread)
	})
	return 1 / math.Sqrt(inverse), math.Sqrt(direct)
}

// dominant estimates the greatest eigenvalue of an operator on x, by the power method. Its
// start has no pattern that a matrix is likely to share.
func dominant(x []float64, apply func()) float64 {
	const steps, golden = 3, 0x9e3779b97f4a7c15
	for j := range x {
		word := uint64(j+1) * golden
		x[j] = float64(int64((word ^ word>>29) * golden))
	}
	for range steps {
		floats.Scale(1/floats.Norm(x, 2), x)
		apply()
	}
	return floats.Norm(x, 2)
}
