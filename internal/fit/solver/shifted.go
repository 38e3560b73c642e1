package solver

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/factor/shifts"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Shifted minimises the squared loss for many ridge penalties with no matrix, by one run of conjugate
// gradients. So all take the passes that the least would take alone. A last pass certifies them.
type Shifted struct{}

// ShiftedValues is the most numbers that it keeps. If the penalties need more, it takes several runs.
const ShiftedValues = 1 << 24

func (Shifted) String() string { return "shifted-cg" }

// Follow implements Follower.
func (Shifted) Follow(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(int, *Solution) error) error {
	r, err := newRidgePath(ctx, d, penalties, control, found)
	if err != nil {
		return err
	}
	zero, err := r.Design.Evaluate(ctx, make([]float64, d.Cols+1), false)
	for first, size := 0, max(1, ShiftedValues/2/d.Cols); first < len(penalties) && err == nil; first += size {
		err = r.shift(ctx, zero, first, min(first+size, len(penalties)))
	}
	return err
}

// shift solves for the penalties from first up to end.
func (r *ridgePath) shift(ctx context.Context, zero design.Point, first, end int) error {
	b := floats.MulTo(make([]float64, r.Cols), zero.Gradient[:r.Cols], r.units)
	floats.Scale(-1, b)
	system := shifts.System{Shifts: r.penalties[first:end], Tol: r.Tol, MaxRounds: r.MaxRounds, Times: func(z []float64) ([]float64, error) {
		product, err := r.HessianTimes(ctx, r.toFrame(candidate{z: z, intercepts: []float64{0}}), nil, 0)
		if err != nil {
			return nil, err
		}
		return floats.MulTo(product[:r.Cols], product[:r.Cols], r.units), nil
	}}
	solutions, err := system.Solve(ctx, b)
	if err != nil {
		return err
	}
	var all []candidate
	for k, s := range solutions {
		all = append(all, candidate{index: first + k, z: s.X, intercepts: []float64{0}, rounds: s.Rounds})
	}
	return r.certify(ctx, all, 0, precond.None{})
}
