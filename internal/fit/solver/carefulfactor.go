package solver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// An equilibrated is the factor of a Hessian whose root had each column, with its penalty,
// multiplied by a unit that took it to a norm of about 1. Its methods work in the units before that.
type equilibrated struct {
	hessian.Factor
	units []float64
}

// equilibrate factors the Hessian that has a root, whose last column is the intercept's. Along
// its null space, norms are those of the caller's units if that is asked for. Such a projection is
// oblique, and would make nonsense of a step if the null space were only a matter of rounding.
func equilibrate(ctx context.Context, o *smooth.Objective, root *mat.Dense, callersNorm bool) (e equilibrated, err error) {
	_, n := root.Dims()
	cols := n - 1
	if !o.Intercept {
		n = cols
	}
	const squares = 6 // that a pivoted factor and its null space hold at once
	if err := memory.Check(fmt.Sprintf("an exact factor of order %d", n), squares*float64(n)*float64(n)); err != nil {
		return e, err
	}
	e.units = make([]float64, n)
	for j := range n {
		norm := floats.Norm(mat.Col(nil, j, root), 2)
		if j < cols {
			norm = math.Hypot(norm, math.Sqrt(o.Lambda))
		}
		e.units[j] = design.InversePowerOfTwo(norm)
	}
	penalised := make([]float64, n)
	copy(penalised, e.units[:cols])
	system := hessian.System{
		B: view.Of(root).Leading(n).Scaled(e.units), Scale: penalised, Spread: slices.Repeat([]float64{1}, n),
		Solver: averaging.SolveCholesky, Threads: o.Threads,
	}
	if callersNorm {
		system.Units = penalised
	}
	e.Factor, err = system.Factor(ctx, o.Lambda)
	return e, err
}

// solve overwrites x with the inverse times x.
func (e equilibrated) solve(ctx context.Context, x []float64) error {
	floats.Mul(x, e.units)
	err := e.Solve(ctx, x)
	floats.Mul(x, e.units)
	return err
}

// leastNorm moves x along the null space to where its norm is least.
func (e equilibrated) leastNorm(x []float64) {
	floats.Div(x, e.units)
	e.LeastNorm(x)
	floats.Mul(x, e.units)
}

// nullPart overwrites x with its part in the null space, less what may be only rounding.
func (e equilibrated) nullPart(x []float64) {
	const leastShare, rounding = 1e-3, 1e-11
	floats.Div(x, e.units)
	rest, size := slices.Clone(x), floats.Norm(x, math.Inf(1))
	e.LeastNorm(rest)
	floats.Sub(x, rest)
	if floats.Norm(x, math.Inf(1)) < leastShare*size {
		clear(x)
	}
	for j, v := range x {
		if math.Abs(v) <= rounding*size {
			x[j] = 0
		}
	}
	floats.Mul(x, e.units)
}
