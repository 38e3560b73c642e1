package hessian

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

// A trace's relative error goes as one over the root of probes times order.
const leastProbes, probedElements = 4, 2048

// Dimension estimates the effective dimension tr BᵀB(BᵀB + P)⁻¹, for the diagonal P of a
// penalty. It probes the smaller side of B, where the noise is least.
func (s *System) Dimension(ctx context.Context, lambda float64) (float64, error) {
	f, err := s.Factor(ctx, lambda)
	if err != nil {
		return 0, err
	}
	m, d := s.B.Dims()
	if w, ok := f.(woodbury); ok {
		x := make([]float64, m)
		rest, err := s.trace(m, func(z []float64) (float64, error) {
			copy(x, z)
			err := w.solveInner(ctx, x)
			return floats.Dot(z, x), err
		})
		return min(float64(m)-rest, float64(d)), err
	}

	x, y := make([]float64, d), make([]float64, d)
	inverseForm := func() (float64, error) {
		copy(y, x)
		err := f.Solve(ctx, y)
		return floats.Dot(x, y), err
	}
	if m < d {
		return s.trace(m, func(z []float64) (float64, error) {
			clear(x)
			if err := pass.AddTransposed(ctx, s.Threads, x, s.B, z); err != nil {
				return 0, err
			}
			return inverseForm()
		})
	}
	rest, err := s.trace(d, func(z []float64) (float64, error) {
		floats.Scale(math.Sqrt(lambda), floats.MulTo(x, z, s.Scale))
		return inverseForm()
	})
	return float64(d) - rest, err
}

// trace estimates that of a matrix with eigenvalues from 0 to 1, given its quadratic
// form. A small one is probed with every unit vector, which is exact.
func (s *System) trace(order int, form func(z []float64) (float64, error)) (float64, error) {
	probes := min(order, max(leastProbes, probedElements/order))
	z, sum := make([]float64, order), 0.0
	for probe := range probes {
		if probes == order {
			clear(z)
			z[probe] = math.Sqrt(float64(order))
		} else {
			rng.New(s.Seed, rng.Probes, probe).Signs(z, 0)
		}
		v, err := form(z)
		if err != nil {
			return 0, err
		}
		sum += v
	}
	return min(max(sum/float64(probes), 0), float64(order)), nil
}
