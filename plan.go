package sketchopt

import (
	"context"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// A plan is a method that is ready to run.
type plan struct {
	method Method
	solver interface {
		Solve(context.Context, solve.Problem, solve.Control) (*solve.Solution, error)
	}
	warnings []string
	// tol is the default tolerance, and rounds the default limit if that is not the usual one.
	tol    float64
	rounds int
}

func (m Newton) plan(c *call, p solve.Problem) (plan, error) {
	m = m.settings()
	sketches, warnings, err := m.planSketches(c, p)
	if err != nil {
		return plan{}, err
	}
	newton := solve.Newton{Sketches: sketches, Safeguard: m.Safeguard, Step: averaging.BestStep}
	switch m.Safeguard {
	case averaging.ConjugateGradient, averaging.LineSearch:
		if m.Step != nil {
			return plan{}, fault.Input("a step rule applies only with no safeguard, since a safeguard searches for the step")
		}
	case averaging.NoSafeguard:
		if m.Step == nil {
			m.Step = averaging.BestStep
		}
		newton.Step = m.Step
	default:
		return plan{}, fault.Input("the method's Safeguard is %d, which is no safeguard's value", m.Safeguard)
	}
	return plan{method: m, solver: newton, warnings: warnings, tol: defaultTol}, nil
}

func (m IHS) plan(c *call, p solve.Problem) (plan, error) {
	planned, err := m.settings().plan(c, p)
	if err != nil {
		return plan{}, err
	}
	n := planned.method.settings()
	planned.method = IHS{Sketch: n.Sketch, SketchSizes: n.SketchSizes, Correction: n.Correction, Solver: n.Solver, Safeguard: n.Safeguard, Step: n.Step}
	return planned, nil
}

func (m OneShot) plan(c *call, p solve.Problem) (plan, error) {
	n := m.settings()
	if n.outgrowsShards(c.kind, p) {
		n.Sketch = kernels.Identity{}
	}
	sketches, warnings, err := n.planSketches(c, p)
	if err != nil {
		return plan{}, err
	}
	m = OneShot{Sketch: n.Sketch, SketchSizes: n.SketchSizes, Correction: n.Correction, Solver: n.Solver}
	oneShot, sharded := solve.OneShot{Sketches: sketches}, p.Shard && p.Workers > 1
	biased := func(cause string) {
		warnings = append(warnings, cause+", and the estimated error leaves that bias out")
	}
	switch n.Correction.(type) {
	case averaging.NoCorrection:
		if p.Lambda > 0 || sharded {
			biased("with no correction the estimate is biased")
		}
	case averaging.Paper:
		if p.Lambda > 0 {
			biased("the paper's correction is biased unless the singular values are equal")
		}
	}
	switch n.Sketch.(type) {
	case kernels.Uniform, kernels.Hybrid:
		oneShot.Sampled = true
		biased("a sample is biased if some rows have more leverage than others")
	}
	planned := plan{method: m, solver: oneShot, warnings: warnings}
	if sharded {
		planned.solver, err = m.planStack(oneShot, p)
	}
	return planned, err
}

// outgrowsShards reports whether the default sketches would be many, and no smaller than the shards'
// own rows, which are then the cheaper thing to send.
func (m Newton) outgrowsShards(k kind, p solve.Problem) bool {
	const slight = 1 << 22 // values
	size := defaultSketchSize(k, p)
	isDefault := m.SketchSizes == nil && (m.Sketch == nil || m.Sketch == sjlt.Sketch{})
	sketched := float64(size) * float64(p.Workers)
	return p.Shard && p.Workers > 1 && isDefault && sketched >= float64(p.Rows) && sketched*float64(p.Cols) > slight
}

// planStack returns the solver for shards, given settings that have their defaults.
func (m OneShot) planStack(oneShot solve.OneShot, p solve.Problem) (solve.Stacked, error) {
	stacked := solve.Stacked{OneShot: oneShot, Solver: m.Solver}
	if p.Quorum != 0 && p.Quorum < p.Workers {
		return stacked, fault.Input("a quorum does not apply to oneshot on shards, whose estimate would be biased without some shards' rows: leave out the quorum")
	}
	switch m.Correction.(type) {
	case averaging.Adaptive:
	case averaging.NoCorrection:
		stacked.Uncorrected = true
	default:
		return stacked, fault.Input("that correction does not apply to oneshot on shards, where no worker solves a problem of its own: leave out the correction")
	}
	bounded, ok := m.Sketch.(kernels.Bounded)
	for worker, size := range oneShot.Sizes {
		first, end := p.Held(worker)
		stacked.Exact = append(stacked.Exact, ok && size == bounded.MaxRows(end-first))
	}
	return stacked, nil
}
