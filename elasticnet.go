package sketchopt

import (
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// ElasticNet is a problem's loss, plus
//
//	λ(α‖x‖₁ + (1 − α)/2·‖x‖²)
//
// in place of its own penalty. Coefficients that the L1 part removes are exactly zero. The
// objective of [LeastSquaresProblem] is twice that sum, as it is with its own penalty.
//
// Unless it is a ridge or a Lasso, it takes proximal Newton steps from the Hessian of a working set of
// columns, so Options.Method must be nil or [Direct].
type ElasticNet struct {
	// Problem is nil for [LassoProblem], whose loss is ½‖A·x + c − b‖².
	Problem Problem
	// L1Ratio is α, from 0 to 1.
	L1Ratio float64
}

func (m ElasticNet) pose(cols int, opts Options) (posed, error) {
	if m.Problem == nil || isNilPointer(m.Problem) {
		m.Problem = LassoProblem{}
	}
	p, err := m.Problem.pose(cols, opts)
	_, mixes := objective.AsElasticNet(p.penalty)
	switch {
	case err != nil:
		return p, err
	case !mixes || p.kind == "":
		return p, fault.Input("an elastic net does not apply to %s", p.name)
	case !(m.L1Ratio >= 0 && m.L1Ratio <= 1):
		return p, fault.Input("the L1 ratio is %v; it must be from 0 to 1", m.L1Ratio)
	case opts.Lambda == 0 && m.L1Ratio > 0:
		return p, fault.Input("an elastic net needs a positive penalty λ")
	}
	if own := p.kind == LassoModel; own && m.L1Ratio != 1 || !own && m.L1Ratio != 0 {
		p.l1Ratio = &m.L1Ratio
	}
	p.penalty = objective.Mix(opts.Lambda, m.L1Ratio).Simplest()
	return p, nil
}
