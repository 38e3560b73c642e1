package engine

import (
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/solver"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/kernels"
)

// A Method is any sketchopt.Method, with the settings of them all.
type Method struct {
	Name      Name
	Sketches  precond.Sketches
	Safeguard averaging.Safeguard
	Step      averaging.Step
	// BarrierWeight is zero unless a barrier is to be solved for that one weight.
	BarrierWeight float64
}

// A Name is what a method's String returns.
type Name string

// These are the methods. With Auto the engine chooses.
const (
	Auto    Name = ""
	Direct  Name = "direct"
	PCG     Name = "pcg"
	Newton  Name = "newton"
	IHS     Name = "ihs"
	OneShot Name = "oneshot"
)

// unsketched returns PCG with no sketch, in which workers solve in some way.
func unsketched(s averaging.Solver) Method {
	return Method{Name: PCG, Sketches: precond.Sketches{Sketch: kernels.Identity{}, Solver: s}}
}

func (m Method) isUnsketched() bool { return m.Name == PCG && m.Sketches.Sketch == kernels.Identity{} }

// Averages reports whether a method may average the workers' directions for a family, as a quorum needs.
func (m Method) Averages(f objective.Family) bool {
	_, projects := f.(objective.Barrier)
	return projects || m.Name != Direct && !m.isUnsketched()
}

// check returns an error for settings that do not go together, and fills in the default step.
func (m *Method) check(barrier bool) error {
	if s := m.Sketches; s.Reduced && (barrier || s.Solver == averaging.SolveCG || s.Solver == averaging.SolveWoodbury) {
		return fault.Input("reduced precision applies only to a d × d factor, and not to a barrier's")
	}
	switch m.Safeguard {
	case averaging.ConjugateGradient, averaging.LineSearch:
		if m.Step != nil {
			return fault.Input("a step rule applies only with no safeguard, since a safeguard searches for the step")
		}
	case averaging.NoSafeguard:
		if m.Step == nil {
			m.Step = averaging.BestStep
		}
	default:
		return fault.Input("the method's Safeguard is %d, which is no safeguard's value", m.Safeguard)
	}
	return nil
}

// newton returns the solver that has the method's sketches and steps.
func (m Method) newton() solver.Newton {
	if m.Name == Direct {
		m.Sketches = precond.Sketches{Sketch: kernels.Identity{}, Correction: averaging.NoCorrection{}}
	}
	return solver.Newton{Sketches: m.Sketches, Safeguard: m.Safeguard, Step: m.Step}
}

// after returns the method with the defaults and the precision that a solve has ended with.
func (m Method) after(p precond.Preconditioner) Method {
	switch p := p.(type) {
	case *precond.Sketches:
		if !p.ByRows {
			m.Sketches = *p
		}
	case *precond.Growing:
		m.Sketches.Sizes = []int{p.Size}
	case precond.Gram:
		m.Sketches.Reduced = p.Reduced
	}
	return m
}
