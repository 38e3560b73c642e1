// Package shifts solves (H + σI)x = b for many σ with the products of one, as the Krylov spaces of
// all are the same. It is conjugate gradients with multiple shifts, after Jegerlehner (1996).
package shifts

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A System has a positive semidefinite H.
type System struct {
	// Times returns H·x.
	Times func(x []float64) ([]float64, error)
	// Shifts are positive.
	Shifts []float64
	// Tol bounds the relative error, as far as the recurrences hold. The caller must check that they have.
	Tol       float64
	MaxRounds int
}

// A Solution is that for one shift, or the last iterate if the rounds ran out.
type Solution struct {
	X      []float64
	Rounds int

	// p is its direction, and nil once it has converged. Its residual is ratio times the least
	// shift's, and was before times that in the last round.
	p             []float64
	ratio, before float64
}

// Solve returns a solution for each shift.
func (s System) Solve(ctx context.Context, b []float64) ([]Solution, error) {
	solutions := make([]Solution, len(s.Shifts))
	for k := range solutions {
		solutions[k] = Solution{X: make([]float64, len(b)), p: slices.Clone(b), ratio: 1, before: 1}
	}
	least, r, p := slices.Min(s.Shifts), slices.Clone(b), slices.Clone(b)
	squares := floats.Dot(r, r)
	goal, left := s.Tol*math.Sqrt(squares), len(solutions)
	for round, lastStep, lastShare := 1, 1.0, 0.0; round <= s.MaxRounds && left > 0 && squares > 0; round++ {
		hp, err := s.Times(p)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(hp, least, p)
		step := squares / floats.Dot(p, hp)
		floats.AddScaled(r, -step, hp)
		share := floats.Dot(r, r) / squares
		squares *= share
		floats.AddScaledTo(p, r, share, p)

		for k := 0; k < len(solutions) && ctx.Err() == nil; k++ {
			x := &solutions[k]
			if x.p == nil {
				continue
			}
			change := x.before * lastStep / (step*lastShare*(x.before-x.ratio) + x.before*lastStep*(1+(s.Shifts[k]-least)*step))
			x.before, x.ratio, x.Rounds = x.ratio, x.ratio*change, round
			x.advance(step*change, share*change*change, r)
			// σ‖x‖ is at most ‖b‖, so the first test spares most norms.
			if residual := x.ratio * math.Sqrt(squares); !(residual > goal) && !(residual > s.Tol*s.Shifts[k]*floats.Norm(x.X, 2)) {
				x.p, left = nil, left-1
			}
		}
		lastStep, lastShare = step, share
	}
	return solutions, ctx.Err()
}

// advance takes a step, and turns the direction toward the new residual.
func (x *Solution) advance(step, share float64, r []float64) {
	at, p, ratio := x.X[:len(r)], x.p[:len(r)], x.ratio
	for j, v := range r {
		at[j] += step * p[j]
		p[j] = ratio*v + share*p[j]
	}
}
