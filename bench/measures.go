package main

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/linalg"
)

// A measure gives the relative error of an answer, without the solver's word for it.
type measure struct {
	name string
	of   func(x []float64) float64
}

func forwardError(want []float64) measure {
	return measure{"forward", func(x []float64) float64 { return accuracy.ForwardError(x, want) }}
}

func leastSquaresErrors(p problem) []measure {
	factored := accuracy.Factor(p.a)
	backward := measure{"backward", func(x []float64) float64 { return factored.BackwardError(p.b, x) }}
	return []measure{backward, forwardError(factored.Solve(p.b))}
}

// refinedError is the forward error where QR would take too long. It suits conditions up to 1e7.
func refinedError(p problem) (measure, error) {
	factor, err := factorGram(p.a, p.lambda)
	if err != nil {
		return measure{}, err
	}
	var r mat.TriDense
	factor.UTo(&r)
	return forwardError(accuracy.Refine(p.a, p.b, p.lambda, &r)), nil
}

// factorGram factors AᵀA + λI.
func factorGram(a mat.Matrix, lambda float64) (*linalg.Cholesky, error) {
	_, cols := a.Dims()
	gram, factor := mat.NewSymDense(cols, nil), &linalg.Cholesky{}
	if sparse, ok := a.(*linalg.CSR); ok {
		starts, columns, values := sparse.RawCSR()
		for i, end := range starts[1:] {
			for e := starts[i]; e < end; e++ {
				for f := e; f < end; f++ {
					gram.RawSymmetric().Data[columns[e]*cols+columns[f]] += values[e] * values[f]
				}
			}
		}
	} else {
		linalg.Products{}.Gram(gram, a)
	}
	for j := range cols {
		gram.SetSym(j, j, gram.At(j, j)+lambda)
	}
	return factor, factor.Factorize(gram)
}

// logisticExcess measures the objective against its minimum, from plain Newton steps.
func logisticExcess(p problem) (measure, error) {
	rows, cols := p.a.Dims()
	x, root := make([]float64, cols), mat.NewDense(rows, cols, nil)
	for range 50 {
		for i, z := range product(p.a, x) {
			floats.Scale(math.Sqrt(sigmoid(z)*sigmoid(-z)), mat.Row(root.RawRowView(i), i, p.a))
		}
		gradient, step := logisticGradient(p, x), make([]float64, cols)
		hessian, err := factorGram(root, p.lambda)
		if err != nil {
			return measure{}, err
		}
		hessian.SolveVec(step, gradient)
		floats.Sub(x, step)
		// Convergence is quadratic, so such a step leaves only rounding.
		if floats.Dot(step, gradient) < 1e-12*logisticObjective(p, x) {
			return excessOver(p, x), nil
		}
	}
	return measure{}, errors.New("the reference solution did not converge")
}

func excessOver(p problem, solution []float64) measure {
	least := logisticObjective(p, solution)
	return measure{"excess", func(x []float64) float64 { return (logisticObjective(p, x) - least) / least }}
}

func logisticGradient(p problem, x []float64) []float64 {
	slopes := product(p.a, x)
	for i, z := range slopes {
		slopes[i] = sigmoid(z) - p.b[i]
	}
	gradient := product(p.a.T(), slopes)
	floats.AddScaled(gradient, p.lambda, x)
	return gradient
}

func logisticObjective(p problem, x []float64) float64 {
	terms := product(p.a, x)
	for i, z := range terms {
		terms[i] = max(z, 0) - p.b[i]*z + math.Log1p(math.Exp(-math.Abs(z)))
	}
	return floats.SumCompensated(terms) + p.lambda/2*floats.Dot(x, x)
}

// lassoGap is the duality gap over the objective, at the dual point that scales the
// residual until it is feasible.
func lassoGap(p problem) measure {
	return measure{"gap", func(x []float64) float64 {
		r, atr := accuracy.Residual(p.a, p.b, x)
		loss, penalty := floats.Dot(r, r)/2, p.lambda*floats.Norm(x, 1)
		scale := min(1, p.lambda/floats.Norm(atr, math.Inf(1)))
		return ((1-scale)*(1-scale)*loss + penalty - scale*floats.Dot(x, atr)) / (loss + penalty)
	}}
}
