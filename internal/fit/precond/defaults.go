package precond

import (
	"context"
	"errors"
	"math"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// LeastSize is the fewest rows that a sketch has by default.
const LeastSize = 512

// usualSize returns the default rows of a sketch, for a problem so small that they cost little.
func usualSize(d *design.Design, lambda float64) int {
	if lambda > 0 && d.Rows < d.Cols {
		return max(LeastSize, 2*d.Rows)
	}
	return max(LeastSize, 12*d.Cols)
}

// Slight is a size, in float64, up to which a sketch is not worth trimming.
const Slight = 1 << 22

// A large sketch has from the least to the best number of rows for each effective dimension.
const leastAspect, bestAspect = 2, 6

// Suit chooses the settings that a caller has left open, where the problem is large enough for that
// to matter. Guarded says that a safeguard makes up for an unlucky sketch.
func (s *Sketches) Suit(ctx context.Context, o *smooth.Objective, seed uint64, guarded bool) error {
	const manyWorkers, fewNonzeros = 4, 2
	isDefault := s.Sketch == nil || s.Sketch == sjlt.Sketch{}
	s.DefaultSize = usualSize(&o.Design, o.Lambda)
	if s.Sizes != nil || s.none() {
		return nil
	}
	// The mean of many workers' inverses is as good as one sketch with all their rows and nonzeros.
	if isDefault && guarded && o.Workers >= manyWorkers && !o.Shard && o.Shape.Elements > 4*Slight && o.Rows > o.Cols {
		s.Sketch, s.DefaultSize = sjlt.Sketch{Nonzeros: fewNonzeros}, max(LeastSize, bestAspect*o.Cols)
	}
	if sketching.Values(usualSize(&o.Design, o.Lambda), o.Cols) <= Slight {
		return nil
	}
	dimension, err := effectiveDimension(ctx, o, seed)
	if err != nil {
		return err
	}
	rows := o.Rows
	if o.Shard {
		rows = max(1, rows/o.Workers)
	}
	least := max(LeastSize, leastAspect*dimension)
	if isDefault && least >= rows && s.Correction == nil && s.Solver == averaging.SolveByShape && o.Quorum == 0 {
		s.Sketch = kernels.Identity{}
		return nil
	}
	if dimension < min(o.Rows, o.Cols) {
		s.DefaultSize = min(s.DefaultSize, bestAspect*dimension)
	}
	s.DefaultSize = max(least, min(s.DefaultSize, rows/4))
	for s.DefaultSize > least && s.checkMemory(o, s.DefaultSize) != nil {
		s.DefaultSize = max(least, s.DefaultSize*3/4)
	}
	return nil
}

// effectiveDimension estimates it at zero from a small sketch, which doubles while it is too small to
// be sure. Where that would not be cheap, it returns the most that it can be.
func effectiveDimension(ctx context.Context, o *smooth.Objective, seed uint64) (int, error) {
	rank := min(o.Rows, o.Cols)
	if t := (Task{Shape: o.Shape, Workers: o.Workers, Penalised: o.Lambda > 0}); !t.mayGrow() {
		return rank, nil
	}
	dimension, err := measureDimension(ctx, *o, seed)
	if errors.Is(err, fault.ErrUnsuited) || errors.Is(err, fault.ErrInput) { // the solve will say what is wrong
		return rank, nil
	}
	return min(rank, int(math.Ceil(dimension))), err
}

func measureDimension(ctx context.Context, o smooth.Objective, seed uint64) (float64, error) {
	if err := o.Standardize(ctx); err != nil {
		return 0, err
	}
	if !o.Quadratic && !o.Kinked { // a kinked loss's curvature at one point says little
		origin, err := o.Design.Evaluate(ctx, make([]float64, o.Cols+1), false)
		if err != nil {
			return 0, err
		}
		o.Lambda /= o.MeanCurvature(origin)
	}
	f, rank := newFolds(NewHessian(&o, design.Point{}, seed, 0)), float64(min(o.Rows, o.Cols))
	defer f.Release()
	for m := pilotRows(rank); ; m *= 2 {
		if err := f.grow(ctx, m, 1); err != nil {
			return 0, err
		}
		if dimension := f.Dimension(1); dimension < 2*m || 8*m > rank || !(Task{Shape: o.Shape}).fits(2*m) {
			return dimension, nil
		}
	}
}
