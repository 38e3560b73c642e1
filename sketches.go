package sketchopt

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// planSketches checks the settings that say what a worker does, and fills in their defaults.
func (m *Newton) planSketches(c *call, p solve.Problem) (s solve.Sketches, warnings []string, err error) {
	if m.Sketch == nil {
		m.Sketch = sjlt.Sketch{}
	}
	s.Sigma, err = m.planCorrection()
	if err != nil {
		return s, nil, err
	}
	if err := checkSolver(m.Solver, p); err != nil {
		return s, nil, err
	}
	s.Inexact = m.Solver == averaging.SolveCG
	s.Sizes, warnings, err = m.sizes(c.kind, p)
	if err != nil {
		return s, nil, err
	}
	m.SketchSizes = slices.Clone(s.Sizes)
	if slices.Min(s.Sizes) == slices.Max(s.Sizes) {
		m.SketchSizes = m.SketchSizes[:1]
	}
	for worker, rows := range s.Sizes {
		s.Moments = append(s.Moments, m.moments(p, worker, rows))
	}
	if c.cargo == nil || c.children > 0 { // other workers know their own machines
		err = m.checkMemory(p, cmp.Or(c.children, p.Threads))
	}
	if size := slices.Max(s.Sizes); err == nil && size > defaultSketchSize(c.kind, p) {
		err = sketching.CheckSize(size, p.Rows, p.Cols)
	}
	return s, warnings, err
}

func checkSolver(s averaging.Solver, p solve.Problem) error {
	switch {
	case s < averaging.SolveByShape || s > averaging.SolveWoodbury:
		return fault.Input("the method's Solver is %d, which is no solver's value", s)
	case s == averaging.SolveWoodbury && p.Lambda == 0:
		return fault.Input("Woodbury's identity needs a positive penalty: give one, or use Cholesky")
	}
	return nil
}

// planCorrection returns the rule by which σ is to be measured, if it is.
func (m *Newton) planCorrection() (*averaging.SigmaRule, error) {
	switch c := m.Correction.(type) {
	case nil:
		m.Correction = averaging.Adaptive{}
	case averaging.Paper:
		switch {
		case !(c.Sigma >= 0) || !check.Finite(c.Sigma):
			return nil, fault.Input("σ is %v; it must be positive and finite", c.Sigma)
		case c.Rule < averaging.MeanSingularValue || c.Rule > averaging.MeanRootCurvature:
			return nil, fault.Input("the rule for σ is %d, which is no rule's value", c.Rule)
		case c.Sigma == 0:
			return &c.Rule, nil
		case c.Rule != 0:
			return nil, fault.Input("σ has both a value and a rule; give one")
		}
	}
	return nil, nil
}

func defaultSketchSize(k kind, p solve.Problem) int {
	const least = 512
	switch {
	case k == lassoDual: // its rows are few, and cheap to sketch again
		return max(least, 4*min(p.Rows, p.Cols))
	case p.Lambda > 0 && p.Rows < p.Cols:
		return max(least, 2*p.Rows)
	}
	return max(least, 12*p.Cols)
}

// sizes returns the rows of each worker's sketch.
func (m *Newton) sizes(k kind, p solve.Problem) (sizes []int, warnings []string, err error) {
	_, none := m.Sketch.(kernels.Identity)
	if given := len(m.SketchSizes); given > 1 && given != p.Workers {
		return nil, nil, fault.Input("there are %d sketch sizes for %d workers: give one size, or one for each", given, p.Workers)
	}
	for worker := range p.Workers {
		first, end := p.Held(worker)
		limit, size, least := math.MaxInt, defaultSketchSize(k, p), 1
		if bounded, ok := m.Sketch.(kernels.Bounded); ok {
			limit = bounded.MaxRows(end - first)
		}
		if none {
			size, least = limit, limit
		} else if p.Lambda == 0 {
			least = min(sketching.MinRows(p.Cols), limit)
		}
		if len(m.SketchSizes) > 0 {
			size = m.SketchSizes[worker%len(m.SketchSizes)]
			if size > limit && warnings == nil {
				warnings = append(warnings, fmt.Sprintf("the sketch size is %d, not %d: this sketch has no more for %d rows", limit, size, end-first))
			}
		}
		size = min(size, limit)
		if size < least && none {
			return nil, nil, fault.Input("a sketch size does not apply with no sketch")
		} else if size < least {
			return nil, nil, fault.Input("the sketch size %d is too small for %d columns: it must be at least %d", size, p.Cols, least)
		}
		sizes = append(sizes, size)
	}
	return sizes, warnings, nil
}

// moments returns those of a worker's directions, if there is no penalty. A shard is a
// sample without replacement, and so a first stage of its sketch.
func (m *Newton) moments(p solve.Problem, worker, size int) averaging.Moments {
	first, end := p.Held(worker)
	if _, none := m.Correction.(averaging.NoCorrection); none || p.Lambda > 0 {
		return averaging.Moments{Theta1: 1, Theta2: 1}
	}
	if rows := end - first; rows < p.Rows && rows < sketching.MinRows(p.Cols) { // it has no θ
		return averaging.Moments{Theta1: 1, Theta2: 2}
	}
	shard1, shard2 := sketching.OrthogonalTheta(end-first, p.Rows, p.Cols)
	sketch1, sketch2 := kernels.Theta(m.Sketch, size, end-first, p.Cols)
	return averaging.Moments{Theta1: shard1 * sketch1, Theta2: shard2 * sketch2}
}

// checkMemory counts a sketch and a Gram matrix for each thread or process
// that runs workers, and a factor for every worker.
func (m *Newton) checkMemory(p solve.Problem, runners int) error {
	size := slices.Max(m.SketchSizes)
	order := float64(hessian.Order(m.Solver, size, p.Cols, p.Lambda))
	sketch, factor := sketching.Values(size, p.Cols), order*order
	if _, none := m.Sketch.(kernels.Identity); none {
		sketch = 0
	}
	what := fmt.Sprintf("sketches of %d × %d for %s", size, p.Cols, fault.Count(p.Workers, "worker"))
	err := memory.Check(what, float64(min(runners, p.Workers))*(sketch+factor)+float64(p.Workers)*factor)
	if err != nil {
		return fmt.Errorf("%w: use a smaller sketch, fewer workers, or the default method", err)
	}
	return nil
}
