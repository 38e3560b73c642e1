package lowrank

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

// A Spectrum is a model of the effective dimension d(λ) = tr H(H + λI)⁻¹, where H is the Hessian that
// has been sketched. It passes through one measured point with the measured slope, as
//
//	d(λ)/(rank − d(λ)) ∝ λ^−decay
//
// which is exact if H's eigenvalues are equal, and holds at both ends if they follow a power law.
type Spectrum struct {
	// Lambda is the penalty that the factor stands for: on average, Solve is λ(H + λI)⁻¹.
	Lambda            float64
	rank, odds, decay float64
}

// Measure probes the factor, for a matrix of at most that rank. It also estimates each row's leverage.
//
// If the m eigenvalues of t(W^½BBᵀW^½ + tI)⁻¹ have the mean γ and the mean square γ₂, then λ = t/γ,
// d(λ) = m(1 − γ), and tr H²(H + λI)⁻² = m(1 − γ²/γ₂). See Dereziński, Bartan, Pilanci and Mahoney (2020).
func (s *Sketch) Measure(ctx context.Context, seed uint64, rank float64) (_ Spectrum, leverages []float64, err error) {
	const probedElements, leastProbes, leastDecay, tiny = 8192, 2, 0.1, 1e-6
	m := s.Rows()
	probes := max(leastProbes, min(m, probedElements/m))
	z, y, leverages := make([]float64, m), make([]float64, m), make([]float64, m)
	var gamma, gamma2 float64
	for probe := range probes {
		rng.New(seed, rng.Probes, probe).Signs(z, 0)
		copy(y, z)
		if err := s.solveRows(ctx, y); err != nil {
			return Spectrum{}, nil, err
		}
		gamma, gamma2 = gamma+floats.Dot(z, y)/float64(m*probes), gamma2+floats.Dot(y, y)/float64(m*probes)
		for i, v := range y {
			leverages[i] += (1 - z[i]*v) / float64(probes)
		}
	}
	dimension := min(max(float64(m)*(1-gamma), tiny), (1-tiny)*rank)
	slope := 1 - float64(m)*(1-gamma*gamma/gamma2)/dimension
	return Spectrum{
		Lambda: s.t / gamma, rank: rank, odds: dimension / (rank - dimension), decay: min(max(slope/(1-dimension/rank), leastDecay), 1),
	}, leverages, nil
}

// Dimension returns d(λ).
func (s Spectrum) Dimension(lambda float64) float64 {
	return s.rank / (1 + math.Pow(lambda/s.Lambda, s.decay)/s.odds)
}

// lambdaOf undoes Dimension.
func (s Spectrum) lambdaOf(dimension float64) float64 {
	return s.Lambda * math.Pow(s.odds*max(0, s.rank/dimension-1), 1/s.decay)
}

// Tune returns the t that suits a sketch of m rows as a preconditioner for H + I, and the share of the
// error that a round of conjugate gradients should then leave.
//
// The sketch spreads the strong directions' eigenvalues from 1/r to r, where r = (1 + ρ)/(1 − ρ) and
// ρ² goes as d(λ)/m. The weak ones lie at 1/λ. So λ = r costs nothing and lowers d(λ), and a sketch
// that is small beside d(1) gains from more. The constants are fitted to random features.
func (s Spectrum) Tune(m float64) (t, contraction float64) {
	const mostFilled, spreading, weakShare, steps = 0.5, 0.6, 2.0 / 3, 4
	least := max(1, s.lambdaOf(mostFilled*m))
	lambda, r := least, 1.0
	for range steps {
		rho := math.Sqrt(spreading * s.Dimension(lambda) / m)
		r = (1 + rho) / (1 - rho)
		lambda = max(least, r)
	}
	root := math.Sqrt(r * max(r, weakShare*lambda))
	return lambda * (1 - s.Dimension(lambda)/m), (root - 1) / (root + 1)
}
