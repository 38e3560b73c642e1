package solver

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// jointColumns are those that the whole Hessian of a [Joint] solve takes. With no penalty it does without
// any that depend on them, and the solution is moved to its least norm afterwards.
type jointColumns struct {
	independent []int
	// even is the squared loss of the same rows, and dependence is its. It is nil if there is none.
	even       *smooth.Objective
	dependence *leastnorm.Dependence
}

func findJointColumns(ctx context.Context, o *smooth.Objective) (c jointColumns, err error) {
	if o.Lambda > 0 {
		return jointColumns{independent: parallel.Indices(o.Cols)}, nil
	}
	c.even = o.Even()
	c.independent, err = precond.Independent(ctx, c.even)
	if err == nil && len(c.independent) < o.Cols {
		c.dependence, err = leastnorm.Find(ctx, c.even)
	}
	return c, err
}

func (c jointColumns) rank() int { return len(c.independent) }

// shorten moves each margin's coefficients to their least norm.
func (c jointColumns) shorten(ctx context.Context, s *Solution, tol float64) error {
	if c.dependence == nil {
		return nil
	}
	parts := s.Split()
	for k, part := range parts {
		x, err := c.dependence.LeastNorm(ctx, c.even.ToFrame(part))
		if err != nil {
			return err
		}
		short, err := c.dependence.Shorten(ctx, c.even, c.even.FromFrame(x), leastnorm.Claim{Rank: s.Rank, Tol: tol})
		if short == nil {
			return err
		}
		parts[k], s.Dependent, s.RankWarning = short.Coef, short.Columns, short.Warning
	}
	s.Unmoved, s.Coef = new(s.Coef), design.Join(parts)
	return nil
}
