package solver

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Sketched is [Refine] for several ridge penalties, which share one sketch and every pass.
type Sketched struct{ Growing precond.Growing }

func (Sketched) String() string { return "refine" }

// Follow implements Follower. It is unsuited if no sketch would pay.
func (m Sketched) Follow(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(int, *Solution) error) error {
	// The least penalties take the most rounds, so they begin, and the others take turns beside them.
	const width = 8
	last := len(penalties) - 1
	shared, err := m.Growing.Share(ctx, smooth.New(d, objective.Ridge{Lambda: penalties[last].L2}), control.Seed)
	defer shared.Release()
	if err != nil {
		return err
	}
	control.Start = nil
	return d.Together(ctx, design.Company{Tasks: len(penalties), Width: width, Parallel: true}, func(ctx context.Context, k int, d *design.Design) error {
		refine := Refine{Preconditioner: shared}
		s, err := refine.Solve(ctx, d, objective.Ridge{Lambda: penalties[last-k].L2}, control)
		refine.Release()
		if err != nil { // its own fit will do better, or say what is wrong
			return ctx.Err()
		}
		return d.OnHost(func() error { return found(last-k, s) })
	})
}
