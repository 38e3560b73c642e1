package lasso

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// polish solves exactly on a guess of the bounds that are met, which are those where w is
// not zero. It guesses again from the result, by dropping the bounds that pull the wrong
// way and adding those that are broken, until the changes have twice failed to get fewer.
func (d *duals) polish(ctx context.Context, w []float64) error {
	signs := make([]float64, len(w))
	for i, v := range w {
		if d.norms[i] > 0 {
			signs[i] = sign(v)
		}
	}
	for before, setbacks := math.MaxInt, 0; ; {
		x, err := d.solveOn(ctx, signs, w)
		if err != nil {
			return err
		}
		z, err := d.certify(ctx, w, x)
		if err != nil || d.converged(d.best) {
			return err
		}
		// Dependent bounds cannot all be met. One that is left this much slack is not needed.
		const unmet = 1e-9
		changes, size := 0, floats.Norm(x, 2)
		for i, bound := range d.bounds {
			switch {
			case signs[i]*w[i] < 0, signs[i] != 0 && signs[i]*z[i] < bound-unmet*d.norms[i]*size:
				signs[i], changes = 0, changes+1
			case signs[i] == 0 && math.Abs(z[i]) > bound:
				signs[i], changes = sign(z[i]), changes+1
			}
		}
		if changes >= before {
			setbacks++
		}
		if changes == 0 || setbacks > 1 {
			return nil
		}
		before = min(before, changes)
	}
}

func sign(v float64) float64 {
	if v == 0 {
		return 0
	}
	return math.Copysign(1, v)
}

// maxRefinements bounds the steps with one factor.
const maxRefinements = 8

// solveOn zeroes w where there is no sign, and moves the rest as little as it can to
// where aᵢ·x = signᵢ·boundᵢ. It returns that x.
func (d *duals) solveOn(ctx context.Context, signs, w []float64) (x []float64, err error) {
	var active []int
	for i, sign := range signs {
		if sign == 0 {
			w[i] = 0
		} else {
			active = append(active, i)
		}
	}
	x, err = d.a.subtract(ctx, d.c, w)
	if err != nil || active == nil {
		return x, err
	}
	rows, err := d.newActive(ctx, active)
	if err != nil {
		return nil, err
	}
	defer rows.system.Release()

	// x is updated and not recomputed, so that its rounding is relative to its own size.
	excess, before := make([]float64, len(active)), math.Inf(1)
	for range maxRefinements {
		if err := rows.a.mul(ctx, excess, x); err != nil {
			return nil, err
		}
		// It aims just inside the bounds, so that rounding leaves A·x within them.
		blur, err := d.blur(ctx, rows.a, rows.norms, x)
		if err != nil {
			return nil, err
		}
		met := true
		for k, i := range active {
			excess[k] -= signs[i] * max(0, d.bounds[i]-blur[k]/2)
			met = met && math.Abs(excess[k]) <= blur[k]/4
		}
		floats.Div(excess, rows.norms)
		worst := floats.Norm(excess, math.Inf(1))
		if met || !(worst < before/2) {
			break
		}
		before = worst
		if err := rows.solve(ctx, excess); err != nil {
			return nil, err
		}
		floats.Div(excess, rows.norms)
		for k, i := range active {
			w[i] += excess[k]
		}
		x, err = rows.a.subtract(ctx, x, excess)
		if err != nil {
			return nil, err
		}
	}
	return x, nil
}

// activeRows are some rows of A. With U those rows at unit length, it has the factor of
// the smaller of UUᵀ and UᵀU.
type activeRows struct {
	a      matrix
	unit   *view.View
	norms  []float64
	tall   bool
	system *hessian.System
	factor hessian.Factor
}

func (d *duals) newActive(ctx context.Context, active []int) (r activeRows, err error) {
	inverses := make([]float64, len(active))
	for k, i := range active {
		r.norms, inverses[k] = append(r.norms, d.norms[i]), 1/d.norms[i]
	}
	picked, err := d.a.pick(ctx, active)
	if err != nil {
		return r, err
	}
	r.a, r.unit, r.tall = matrixOf(picked, d.a.threads), picked.Weighted(inverses), len(active) > len(d.c)
	b, order := r.unit, min(len(active), len(d.c))
	if !r.tall {
		b = view.Of(picked.T()).Scaled(inverses)
	}
	if err := memory.Check(fmt.Sprintf("solving on %d bounds", len(active)), 2*float64(order)*float64(order)); err != nil {
		return r, err
	}
	ones := slices.Repeat([]float64{1}, order)
	r.system = &hessian.System{B: b, Scale: ones, Spread: ones, Solver: averaging.SolveCholesky, Threads: d.a.threads}
	r.factor, err = r.system.Factor(ctx, 0)
	return r, err
}

// solve overwrites v with (UUᵀ)⁺v, which is U(UᵀU)⁺(UᵀU)⁺Uᵀv.
func (r activeRows) solve(ctx context.Context, v []float64) error {
	if !r.tall {
		return r.factor.Solve(ctx, v)
	}
	_, cols := r.unit.Dims()
	y := make([]float64, cols)
	err := pass.AddTransposed(ctx, r.system.Threads, y, r.unit, v)
	for i := 0; i < 2 && err == nil; i++ {
		err = r.factor.Solve(ctx, y)
	}
	if err != nil {
		return err
	}
	return pass.Mul(ctx, r.system.Threads, v, r.unit, y)
}
