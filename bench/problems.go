package main

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/linalg"
)

// A problem is data, with the function of ours that fits it.
type problem struct {
	fit    func(context.Context, mat.Matrix, []float64, sketchopt.Options) (*sketchopt.Result, error)
	a      mat.Matrix
	b      []float64
	lambda float64
}

func (p problem) solve(ctx context.Context, method sketchopt.Method) (*sketchopt.Result, error) {
	return p.fit(ctx, p.a, p.b, sketchopt.Options{Lambda: p.lambda, Method: method})
}

// Each part of a problem has its own seed.
const (
	matrixSeed = iota + 1
	coefficientSeed
	noiseSeed
)

func leastSquaresProblem(a mat.Matrix) problem {
	return problem{sketchopt.LeastSquares, a, noisy(margins(a, 1)), 0}
}

func ridgeProblem(a mat.Matrix) problem {
	p := leastSquaresProblem(a)
	p.lambda = 1
	return p
}

// logisticProblem draws labels of 0 and 1 from the model.
func logisticProblem(a mat.Matrix) problem {
	labels, rnd := margins(a, 1), rand.New(rand.NewPCG(noiseSeed, 0))
	for i, z := range labels {
		labels[i] = 0
		if rnd.Float64() < sigmoid(z) {
			labels[i] = 1
		}
	}
	return problem{sketchopt.Logistic, a, labels, 1}
}

func sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

// lassoProblem uses a tenth of the columns, and has a λ that keeps a few more.
func lassoProblem(a mat.Matrix) problem {
	b := noisy(margins(a, 10))
	return problem{sketchopt.Lasso, a, b, 0.02 * floats.Norm(product(a.T(), b), math.Inf(1))}
}

// margins returns A·x with a root mean square of 2, for an x that is random in every
// stride'th element and zero elsewhere.
func margins(a mat.Matrix, stride int) []float64 {
	rows, cols := a.Dims()
	x := mattest.Normals(coefficientSeed, cols)
	for j := range x {
		if j%stride != 0 {
			x[j] = 0
		}
	}
	z := product(a, x)
	floats.Scale(2*math.Sqrt(float64(rows))/floats.Norm(z, 2), z)
	return z
}

func noisy(z []float64) []float64 { return floats.AddTo(z, z, mattest.Normals(noiseSeed, len(z))) }

func product(a mat.Matrix, x []float64) []float64 {
	rows, _ := a.Dims()
	y := make([]float64, rows)
	linalg.Products{}.MulVec(y, a, x)
	return y
}

// mixed returns a dense matrix of that condition, whose columns have about unit variance.
func mixed(rows, cols int, condition float64) *mat.Dense {
	a := accuracy.Conditioned(matrixSeed, rows, cols, condition)
	data := a.RawMatrix().Data
	floats.Scale(math.Sqrt(float64(len(data)))/floats.Norm(data, 2), data)
	return a
}

// mixed32 is mixed in float32, whose rounding caps the condition near 1e8.
func mixed32(rows, cols int, condition float64) *linalg.Dense32 {
	return narrowed(mixed(rows, cols, condition))
}

// paired returns a sparse matrix of about that condition. In each fifth of the columns,
// a row fills one random pair j with (u, u + εⱼv), where εⱼ falls from 1 to 2/condition.
func paired(rows, cols int, condition float64) *linalg.CSR {
	const sections = 5
	gaps, rnd := floats.LogSpan(make([]float64, cols/2), 1, 2/condition), rand.New(rand.NewPCG(matrixSeed, 0))
	starts, columns, values := make([]int, rows+1), []int(nil), []float64(nil)
	for i := range rows {
		for section := range sections {
			first, end := section*len(gaps)/sections, (section+1)*len(gaps)/sections
			j, u := first+rnd.IntN(end-first), rnd.NormFloat64()
			columns, values = append(columns, 2*j, 2*j+1), append(values, u, u+gaps[j]*rnd.NormFloat64())
		}
		starts[i+1] = len(values)
	}
	a, err := linalg.NewCSR(rows, cols, starts, columns, values)
	if err != nil {
		panic(err)
	}
	return a
}
