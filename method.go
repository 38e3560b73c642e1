package sketchopt

import (
	"reflect"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fit/engine"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/kernels"
)

// A Method is an algorithm with its settings. Only this package defines methods.
type Method interface {
	// String returns the method's short name, such as "ihs".
	String() string

	settings() engine.Method
}

// Direct uses no sketch and no approximation. [LeastSquares] takes the QR factorisation of the
// rows as they stream by, and refines its answer, in twice the precision where that is cheap.
// Other problems take Newton steps with the exact Hessian.
type Direct struct{}

// PCG sketches once. Each worker factors one sketch, and the average of their inverses
// preconditions conjugate gradients. [LeastSquares] starts from the sketched solution, and is
// refined until it is backward stable, as QR is. Other problems draw once for each Newton step.
//
// With kernels.Identity as the Sketch, the workers' Gram matrices are added up and factored.
// If rounding spoils that factor, a more precise one takes over, and in the end QR's.
type PCG struct {
	// These are as in [Newton]. With no sketch, averaging.SolveCG means that nothing is
	// factored: the diagonal is the preconditioner, which suits very large sparse problems.
	Sketch      kernels.Sketch
	SketchSizes []int
	Correction  averaging.Correction
	Solver      averaging.Solver
	// Precision applies to the first Gram matrix that is tried. It changes only the speed.
	Precision Precision
}

// Precision says how exact the products in a preconditioner are.
type Precision int

const (
	// DoublePrecision is float64, which serves up to a condition of about 1e7.
	DoublePrecision Precision = iota
	// ReducedPrecision is 16-bit integers or float32, whichever the CPU multiplies faster. It is
	// two to four times as fast for a dense matrix, and serves up to a condition of about 3e3.
	ReducedPrecision
)

// Newton is the distributed Newton sketch, the paper's Algorithm 3, and suits every
// problem. In each round every worker draws a new sketch of the Hessian's root D^½A, and
// the solver steps along the average of their directions. Package averaging has the theory.
type Newton struct {
	// Sketch is the kind of sketch. Nil means the SJLT, and kernels.Identity means none.
	// The solver supplies its size and seeds.
	Sketch kernels.Sketch
	// SketchSizes has the number of rows m of every worker's sketch, or one for each
	// worker. With no penalty, m must be at least d+4 for d columns. Nil means
	// max(12d, 512) for a small problem. A large one's goes by its effective dimension, its
	// rows and the memory. A size may exceed the rows of A, but is cut to the limit of a
	// kernels.Bounded sketch.
	SketchSizes []int
	// Correction removes the sketches' bias. Nil means averaging.Adaptive.
	Correction averaging.Correction
	// Solver is how each worker solves its sketched problem.
	Solver averaging.Solver

	// Safeguard is how the average direction becomes a step.
	Safeguard averaging.Safeguard
	// Step is the rule for averaging.NoSafeguard, and nil means averaging.BestStep.
	// The other safeguards search for the step, and take no rule.
	Step averaging.Step

	// BarrierWeight, unless it is zero, has [Project] minimise
	//
	//	t‖x − c‖² − Σ log(bound² − (aᵢ·x)²)
	//
	// for this one weight t, as the paper's experiments do. That is then the objective.
	BarrierWeight float64
}

// IHS is the distributed iterative Hessian sketch, the paper's Algorithm 1. It is [Newton]
// for [LeastSquares] alone, and its fields are as there.
type IHS struct {
	Sketch      kernels.Sketch
	SketchSizes []int
	Correction  averaging.Correction
	Solver      averaging.Solver
	Safeguard   averaging.Safeguard
	Step        averaging.Step
}

// OneShot is the paper's Algorithm 2, for [LeastSquares]: each worker solves one sketched
// problem, and their answers are averaged as they come. Its fields are as in [Newton].
//
// The result is an estimate, whose error falls as one over the root of Options.Workers.
// So Result.Converged is false even with no error, and Result.EstimatedError says how far
// off it is. Options.Progress gets the running average, and can stop the solve there.
//
// With Options.Shard the workers' sketches are stacked and solved as one, so the order of the
// rows does not matter. There is then no running average, and a quorum is an error.
type OneShot struct {
	Sketch      kernels.Sketch
	SketchSizes []int
	Correction  averaging.Correction
	Solver      averaging.Solver
}

// String returns "direct".
func (Direct) String() string { return "direct" }

// String returns "pcg".
func (PCG) String() string { return "pcg" }

// String returns "newton".
func (Newton) String() string { return "newton" }

// String returns "ihs".
func (IHS) String() string { return "ihs" }

// String returns "oneshot".
func (OneShot) String() string { return "oneshot" }

func (Direct) settings() engine.Method { return engine.Method{Name: engine.Direct} }

func (m PCG) settings() engine.Method {
	s := sketches(m.Sketch, m.SketchSizes, m.Correction, m.Solver)
	s.Reduced = m.Precision == ReducedPrecision
	return engine.Method{Name: engine.PCG, Sketches: s}
}

func (m Newton) settings() engine.Method {
	s := sketches(m.Sketch, m.SketchSizes, m.Correction, m.Solver)
	return engine.Method{Name: engine.Newton, Sketches: s, Safeguard: m.Safeguard, Step: m.Step, BarrierWeight: m.BarrierWeight}
}

func (m IHS) settings() engine.Method {
	return engine.Method{Name: engine.IHS, Sketches: sketches(m.Sketch, m.SketchSizes, m.Correction, m.Solver), Safeguard: m.Safeguard, Step: m.Step}
}

func (m OneShot) settings() engine.Method {
	return engine.Method{Name: engine.OneShot, Sketches: sketches(m.Sketch, m.SketchSizes, m.Correction, m.Solver)}
}

func sketches(sketch kernels.Sketch, sizes []int, correction averaging.Correction, inner averaging.Solver) precond.Sketches {
	return precond.Sketches{Sketch: byValue(sketch), Sizes: sizes, Correction: byValue(correction), Solver: inner}
}

// method returns the settings of the options' method, whose Name is engine.Auto if there is none.
func (o *Options) method() engine.Method {
	if o.Method == nil {
		return engine.Method{}
	}
	return o.Method.settings()
}

// methodOf undoes settings. Workers of one size share one element of SketchSizes.
func methodOf(m engine.Method) Method {
	s := m.Sketches
	if len(s.Sizes) > 1 && slices.Min(s.Sizes) == slices.Max(s.Sizes) {
		s.Sizes = s.Sizes[:1]
	}
	switch m.Name { //nolint:exhaustive // a result's is never Auto
	case engine.PCG:
		precision := DoublePrecision
		if s.Reduced {
			precision = ReducedPrecision
		}
		return PCG{s.Sketch, s.Sizes, s.Correction, s.Solver, precision}
	case engine.Newton:
		return Newton{s.Sketch, s.Sizes, s.Correction, s.Solver, m.Safeguard, m.Step, m.BarrierWeight}
	case engine.IHS:
		return IHS{s.Sketch, s.Sizes, s.Correction, s.Solver, m.Safeguard, m.Step}
	case engine.OneShot:
		return OneShot{s.Sketch, s.Sizes, s.Correction, s.Solver}
	}
	return Direct{}
}

// byValue follows a pointer to one of this module's methods, sketches or corrections, which
// the engine knows by their types.
func byValue[T any](setting T) T {
	const module = "github.com/sketchopt/sketchopt/"
	v := reflect.ValueOf(setting)
	if v.Kind() == reflect.Pointer && !v.IsNil() && strings.HasPrefix(v.Elem().Type().PkgPath(), module) {
		if value, ok := v.Elem().Interface().(T); ok {
			return value
		}
	}
	return setting
}
