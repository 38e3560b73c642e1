package sketchopt

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/theta"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// A Method is an algorithm with its settings. Only this package defines methods.
type Method interface {
	// String returns the method's short name, such as "ihs".
	String() string

	// plan checks the settings against a problem, and fills in their defaults.
	plan(p solve.Problem, concurrent int) (plan, error)
}

// A plan is a method that is ready to run.
type plan struct {
	method   Method
	sketch   kernels.Sketch
	solve    func(context.Context, solve.Problem, solve.Control) (*solve.Solution, error)
	warnings []string
}

// IHS is the distributed iterative Hessian sketch: in each round every worker draws a
// new sketch of A, and the solver steps along the mean of their Newton directions.
// Package averaging has the theory.
type IHS struct {
	// Sketch is the kind of sketch. Nil means the SJLT. The solver supplies its
	// size and seeds.
	Sketch kernels.Sketch
	// SketchSize is the number of rows m of each sketch. For d columns it must be at
	// least d+4, and zero means max(12d, 512). It may exceed the rows of A, but is cut
	// to the limit of a kernels.Bounded sketch.
	SketchSize int
	// Safeguard is how the mean direction becomes a step.
	Safeguard averaging.Safeguard
	// Step is the rule for averaging.NoSafeguard, and nil means averaging.BestStep.
	// The other safeguards find the exact step, and take no rule.
	Step averaging.Step
}

// String returns "ihs".
func (IHS) String() string { return "ihs" }

func (m IHS) plan(p solve.Problem, concurrent int) (plan, error) {
	if m.Sketch == nil {
		m.Sketch = sjlt.Sketch{}
	}
	size, warnings, err := sketchSize(m.Sketch, m.SketchSize, p, concurrent)
	if err != nil {
		return plan{}, err
	}
	m.SketchSize = size

	newton := solve.Newton{SketchRows: size, Safeguard: m.Safeguard}
	switch m.Safeguard {
	case averaging.ConjugateGradient, averaging.LineSearch:
		if m.Step != nil {
			return plan{}, fault.Input("a step rule applies only with no safeguard, since a safeguard finds the exact step")
		}
	case averaging.NoSafeguard:
		if m.Step == nil {
			m.Step = averaging.BestStep
		}
		theta1, theta2 := kernels.Theta(m.Sketch, size, p.Rows, p.Cols)
		if newton.Step = m.Step(theta1, theta2, p.Workers); !(newton.Step > 0) || math.IsInf(newton.Step, 0) {
			return plan{}, fault.Input("the step is %v; it must be positive and finite", newton.Step)
		}
	default:
		return plan{}, fault.Input("IHS.Safeguard is %d, which is no safeguard's value", m.Safeguard)
	}
	return plan{method: m, sketch: m.Sketch, solve: newton.Solve, warnings: warnings}, nil
}

// sketchSize returns the size to use when that one was asked for, with that many
// workers running at a time.
func sketchSize(sketch kernels.Sketch, asked int, p solve.Problem, concurrent int) (size int, warnings []string, err error) {
	limit := math.MaxInt
	if bounded, ok := sketch.(kernels.Bounded); ok {
		limit = bounded.MaxRows(p.Rows)
	}
	size = min(cmp.Or(asked, max(12*p.Cols, 512)), limit)
	if least := min(theta.MinRows(p.Cols), limit); size < least {
		return 0, nil, fault.Input("the sketch size %d is too small for %d columns: it must be at least %d", size, p.Cols, least)
	}
	if size < asked {
		warnings = append(warnings, fmt.Sprintf("the sketch size is %d, not %d: this sketch has no more for %d rows", size, asked, p.Rows))
	}

	// A running worker holds its sketch and some strips; every worker, a factor and a stack.
	const strips, stack = 64, 2048
	m, d := float64(size), float64(p.Cols)
	what := fmt.Sprintf("sketches of %d × %d for %d workers", size, p.Cols, p.Workers)
	return size, warnings, memory.Check(what, float64(concurrent)*m*(d+strips)+float64(p.Workers)*(d*d+stack))
}
