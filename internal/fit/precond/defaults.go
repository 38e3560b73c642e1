package precond

import (
	"context"
	"errors"
	"fmt"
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

// A large sketch has so many rows for each effective dimension. Where a safeguard follows, they
// decide only the rounds. An estimate's accuracy depends on them.
const leastAspect, guardedAspect, estimateAspect = 4, 6, 12

// HasDefaultSketch reports whether a caller has left the kind of sketch open.
func (s *Sketches) HasDefaultSketch() bool { return s.Sketch == nil || s.Sketch == sjlt.Sketch{} }

// ChooseDefaults sets what a caller has left open, where the problem is large enough for that to matter.
// Guarded says that a safeguard makes up for an unlucky sketch.
func (s *Sketches) ChooseDefaults(ctx context.Context, o *smooth.Objective, seed uint64, guarded bool) error {
	const manyWorkers, fewNonzeros = 4, 2
	isDefault, usual := s.HasDefaultSketch(), usualSize(&o.Design, o.Lambda)
	s.DefaultSize = usual
	if s.Sizes != nil || s.none() || s.Sampled() { // a sample needs more rows than any dimension tells
		return nil
	}
	// The mean of many workers' inverses is as good as one sketch with all their rows and nonzeros.
	if isDefault && guarded && o.Workers >= manyWorkers && !o.Shard && o.Shape.Elements > 4*Slight && o.Rows > o.Cols {
		s.Sketch, s.DefaultSize = sjlt.Sketch{Nonzeros: fewNonzeros}, max(LeastSize, guardedAspect*o.Cols)
	}
	if sketching.Values(usual, o.Cols) <= Slight {
		return nil
	}
	dimension, err := effectiveDimension(ctx, o, seed)
	if err != nil {
		return err
	}
	rows, aspect := o.Rows, estimateAspect
	if o.Shard {
		rows = max(1, rows/o.Workers)
	}
	if guarded || o.Sharded() { // one shot stacks the shards' sketches
		aspect = guardedAspect
	}
	least, size := min(s.DefaultSize, max(LeastSize, leastAspect*dimension)), min(s.DefaultSize, max(LeastSize, aspect*dimension))
	// The rows themselves are exact, and cheaper than a sketch of over half as many. Shards would send d × d numbers.
	plain := isDefault && s.Correction == nil && s.Solver == averaging.SolveByShape && o.Quorum == 0
	if plain && 2*size > rows && (!o.Sharded() || size >= o.Cols) {
		s.Sketch = kernels.Identity{}
		return nil
	}
	s.DefaultSize = max(least, min(size, rows))
	for least = min(least, max(LeastSize, 2*dimension)); s.DefaultSize > least && s.checkMemory(o, s.DefaultSize) != nil; {
		s.DefaultSize = max(least, s.DefaultSize*3/4)
		s.Warnings = []string{fmt.Sprintf("the sketches have only %d rows, for want of memory", s.DefaultSize)}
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
