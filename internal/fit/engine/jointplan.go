package engine

import (
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/fit/solver/lasso"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// planJoint is plan for a loss with several margins. A method that is asked for says what stands in for
// each margin's own Hessian.
func (e *Engine) planJoint() (_ []rung, err error) {
	ridge, isRidge := e.Penalty.(objective.Ridge)
	if _, isNet := objective.AsElasticNet(e.Penalty); !isNet {
		return nil, fault.Input("only a ridge, a Lasso or an elastic net applies to a model of several classes")
	}
	if !isRidge {
		return planElasticNet(lasso.Joint{}), nil
	}
	m, s := e.Method, solver.Joint{Redraw: e.Method.Name == Newton}
	switch {
	case m.Safeguard == averaging.NoSafeguard:
		return nil, fault.Input("a model of several classes needs a safeguard, since no rule gives its steps")
	case m.Name == Auto:
		m = Method{Name: Direct}
		s.Preconditioners = e.jointCandidates()
		if s.Preconditioners != nil {
			m = e.nameFor(s.Preconditioners[0])
		}
	case m.isUnsketched():
		s.Preconditioners, err = e.listUnsketched(ridge)
	case m.Name != Direct:
		s.Preconditioners = []precond.Preconditioner{&m.Sketches}
	}
	return e.afterPacking([]rung{{Solver: s, method: m, tol: usualTol, rounds: precond.RoughRounds}}), err
}

// jointCandidates returns none if the whole Hessian is cheap.
func (e *Engine) jointCandidates() []precond.Preconditioner {
	const passes = 12
	d := e.rows
	if order := float64(d.Size()); d.Shape.JointGram(d.Margins, order) <= passes*d.Shape.JointPass(d.Margins) && memory.Holds(design.GramValues(d.Workers, order)) {
		return nil
	}
	factors := memory.Holds(float64(d.Margins+3*d.Workers) * d.Shape.Cols * d.Shape.Cols)
	list := slices.DeleteFunc(precond.Candidates(e.costing()), func(p precond.Preconditioner) bool {
		switch p.(type) {
		case *precond.Growing:
			return true
		case precond.Gram, precond.QR:
			return !factors
		}
		return false
	})
	return append(list, precond.Diagonal{})
}
