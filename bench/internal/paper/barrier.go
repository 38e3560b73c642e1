package paper

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
)

// barrier is the problem of Figures 4 and 5, to minimise
// weight·‖x − c‖² − Σ log(bound² − (aᵢ·x)²).
type barrier struct {
	a                      *mat.Dense
	c                      []float64
	bound, weight, minimum float64
}

// newBarrier finds the minimum by Newton's method with exact Hessians.
func newBarrier(ctx context.Context, a *mat.Dense, c []float64, bound, weight float64) (*barrier, error) {
	p := &barrier{a: a, c: c, bound: bound, weight: weight}
	x, rowGram := make([]float64, len(c)), gram(a.T())
	for range 200 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		direction, decrement, err := p.newtonDirection(x, rowGram)
		if err != nil {
			return nil, err
		}
		p.minimum = p.objective(x)
		if decrement < 1e-17*math.Abs(p.minimum) {
			return p, nil
		}
		// The objective is self-concordant, so a full step is safe at a small decrement,
		// where rounding could fail Armijo's test.
		step, next := 1.0, floats.AddTo(make([]float64, len(x)), x, direction)
		for decrement > 0.01 && p.objective(next) > p.minimum-step*decrement/4 {
			step /= 2
			floats.AddScaledTo(next, x, step, direction)
		}
		x = next
	}
	return nil, errors.New("the reference solution did not converge")
}

// newtonDirection returns −H⁻¹g and gᵀH⁻¹g. It uses Woodbury's identity with AAᵀ, as
// Figure 5's Hessian would not fit in memory.
func (p *barrier) newtonDirection(x []float64, rowGram *mat.SymDense) (direction []float64, decrement float64, err error) {
	margins, penalty := mulVec(p.a, x), 2*p.weight
	slopes, shift := make([]float64, len(margins)), make([]float64, len(margins))
	for i, z := range margins {
		above, below := 1/(p.bound-z), 1/(p.bound+z)
		slopes[i], shift[i] = above-below, penalty/(above*above+below*below)
	}
	gradient := mulVec(p.a.T(), slopes)
	for j := range gradient {
		gradient[j] += penalty * (x[j] - p.c[j])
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
func (p *barrier) objective(x []float64) float64 {
	var terms []float64
	for _, z := range mulVec(p.a, x) {
		if math.Abs(z) >= p.bound {
			return math.Inf(1)
		}
		terms = append(terms, -math.Log((p.bound-z)*(p.bound+z)))
	}
	for j, c := range p.c {
		terms = append(terms, p.weight*(x[j]-c)*(x[j]-c))
	}
	return floats.SumCompensated(terms)
}

// violated counts the constraints that c breaks.
func (p *barrier) violated() int {
	return floats.Count(func(z float64) bool { return math.Abs(z) > p.bound }, mulVec(p.a, p.c))
}

func (p *barrier) solve(ctx context.Context, opts sketchopt.Options) (*sketchopt.Result, error) {
	return sketchopt.Project(ctx, p.a, p.c, p.bound, opts)
}

func (p *barrier) excess(x []float64) float64 {
	return (p.objective(x) - p.minimum) / math.Abs(p.minimum)
}
