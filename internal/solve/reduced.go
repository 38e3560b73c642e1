package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// Reduced is a least-squares problem in at most d+1 rows, centred and scaled.
type Reduced struct {
	// Rows is [A b].
	Rows *mat.Dense
	crew *crew
}

// Reduce checks the data of a problem with the squared loss and no penalty, and reduces it.
func Reduce(ctx context.Context, p Problem) (Reduced, error) {
	c, err := newCrew(ctx, p)
	if err != nil {
		return Reduced{}, err
	}
	rows, err := c.reduce(ctx, wire.Request{Shift: c.shift, Scale: c.scale})
	return Reduced{Rows: rows, crew: c}, err
}

// Scale returns what column j was multiplied by. The target is the last.
func (r Reduced) Scale(j int) float64 { return r.crew.scale[j] }

// Coefficients returns those of a solution, in the reduced problem's units.
func (r Reduced) Coefficients(s Solution) []float64 { return r.crew.coordinates(s)[:r.crew.Cols] }

// Solution returns the coefficients x, and their intercept, in the caller's units.
func (r Reduced) Solution(x []float64) (Solution, error) {
	at := point{x: append(slices.Clone(x), 0)}
	s := r.crew.solution(at, 0)
	return s, r.crew.representable(at, s)
}
