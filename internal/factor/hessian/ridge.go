package hessian

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
)

// Ridge sets x to the minimiser of ‖Bx − b‖² + λ‖diag(Scale)·x‖². The normal equations
// lose twice the digits that the problem does, so it refines their answer.
func (s *System) Ridge(ctx context.Context, x []float64, lambda float64, b []float64) error {
	const maxSteps, settled = 10, 1e-9
	f, err := s.Factor(ctx, lambda)
	if err != nil {
		return err
	}
	clear(x)
	step, before := make([]float64, len(x)), math.Inf(1)
	for steps := range maxSteps {
		for j, v := range x {
			step[j] = -s.penalty(lambda, j) * v
		}
		err := pass.Fused(ctx, s.Threads, step, nil, s.B, x, func(first int, z, _, _ []float64) { floats.SubTo(z, b[first:][:len(z)], z) })
		if err == nil {
			err = f.Solve(ctx, step)
		}
		if err != nil {
			return err
		}
		floats.Add(x, step)
		// The first answer can be all rounding, and the second then takes it back.
		size := floats.Norm(step, 2)
		if size <= settled*floats.Norm(x, 2) || steps > 1 && size > before/2 {
			break
		}
		before = size
	}
	return nil
}
