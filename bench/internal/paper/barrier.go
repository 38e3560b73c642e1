package paper

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Barrier is the problem of Figures 4 and 5, to minimise
// weight·‖x − C‖² − Σ log(Bound² − (aᵢ·x)²).
type Barrier struct {
	sketchopt.ProjectProblem
	a      *mat.Dense
	weight float64
}

// Rows returns the constraints, with targets of zero.
func (p Barrier) Rows() linalg.RowBlock {
	n, _ := p.a.Dims()
	return linalg.RowBlock{Features: p.a, Targets: make([]float64, n)}
}

// solved finds the minimum by Newton's method with exact Hessians.
func (p Barrier) solved(ctx context.Context) (problem, error) {
	x, rowGram := make([]float64, len(p.C)), gram(p.a.T())
	for range 200 {
		if err := ctx.Err(); err != nil {
			return problem{}, err
		}
		direction, decrement, err := p.newtonDirection(x, rowGram)
		if err != nil {
			return problem{}, err
		}
		minimum := p.objective(x)
		if decrement < 1e-17*math.Abs(minimum) {
			excess := func(x []float64) float64 { return (p.objective(x) - minimum) / math.Abs(minimum) }
			return problem{rows: p.Rows(), posed: p.ProjectProblem, excess: excess}, nil
		}
		// The objective is self-concordant, so a full step is safe at a small decrement,
		// where rounding could fail Armijo's test.
		step, next := 1.0, floats.AddTo(make([]float64, len(x)), x, direction)
		for decrement > 0.01 && p.objective(next) > minimum-step*decrement/4 {
			step /= 2
			floats.AddScaledTo(next, x, step, direction)
		}
		x = next
	}
	return problem{}, errors.New("the reference solution did not converge")
}

// newtonDirection returns −H⁻¹g and gᵀH⁻¹g. It uses Woodbury's identity with AAᵀ, as
// Figure 5's Hessian would not fit in memory.
func (p Barrier) newtonDirection(x []float64, rowGram *mat.SymDense) (direction []float64, decrement float64, err error) {
	margins, penalty := mulVec(p.a, x), 2*p.weight
	slopes, shift := make([]float64, len(margins)), make([]float64, len(margins))
	for i, z := range margins {
		above, below := 1/(p.Bound-z), 1/(p.Bound+z)
		slopes[i], shift[i] = above-below, penalty/(above*above+below*below)
	}
	gradient := mulVec(p.a.T(), slopes)
	for j := range gradient {
		gradient[j] += penalty * (x[j] - p.C[j])
	}
	multipliers, err := solveShifted(rowGram, shift, mulVec(p.a, gradient))
	if err != nil {
		return nil, 0, err
	}
	direction = mulVec(p.a.T(), multipliers)
	floats.Sub(direction, gradient)
	floats.Scale(1/penalty, direction)
	return direction, -floats.Dot(gradient, direction), nil
}

// objective is +Inf outside the constraints.
func (p Barrier) objective(x []float64) float64 {
	var terms []float64
	for _, z := range mulVec(p.a, x) {
		if math.Abs(z) >= p.Bound {
			return math.Inf(1)
		}
		terms = append(terms, -math.Log((p.Bound-z)*(p.Bound+z)))
	}
	for j, c := range p.C {
		terms = append(terms, p.weight*(x[j]-c)*(x[j]-c))
	}
	return floats.SumCompensated(terms)
}

// violated counts the constraints that C breaks.
func (p Barrier) violated() int {
	return floats.Count(func(z float64) bool { return math.Abs(z) > p.Bound }, mulVec(p.a, p.C))
}
