package sketchopt

import (
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/auto"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// isSmall reports whether solve.Small, which is a smallMethod, should have the first try.
func (c *call) isSmall(p solve.Problem) bool {
	o := &c.opts
	return p.Quadratic && c.shape.Small() && o.Method == nil && p.Workers == 1 && o.Pool == nil && o.Start == nil && o.Progress == nil
}

var smallMethod Method = PCG{Sketch: kernels.Identity{}}

// methods lists those to try in turn: the one that was asked for, or the cost model's.
func (c *call) methods(p solve.Problem) []Method {
	var attempts []auto.Attempt
	switch {
	case c.opts.Method != nil:
		return []Method{c.opts.Method}
	case c.kind.barrier() && p.Workers == 1 && p.Rows <= defaultSketchSize(c.kind, p):
		// A barrier's rows are often too few to be worth a sketch.
		return []Method{Newton{Sketch: kernels.Identity{}}}
	case c.kind.barrier():
		return []Method{Newton{}}
	case !p.Quadratic:
		attempts = auto.Smooth(c.shape, p.Lambda > 0, p.NoMinimumBelow != 0)
		if last := &attempts[len(attempts)-1]; c.kind == logistic && len(attempts) > 1 && last.Hessian == solve.Diagonal {
			last.Patience = roundsBeforeCare(c.shape)
		}
	default:
		attempts = auto.LeastSquares(c.shape, c.shared.targets(), p.Shard && p.Workers > 1)
	}
	methods := make([]Method, len(attempts))
	for k, attempt := range attempts {
		methods[k] = chosen(attempt, p)
	}
	return methods
}

// roundsBeforeCare returns how many rounds with no factor cost about what solve.Careful would on
// a wide problem, or zero if its dense copies of the rows would not fit.
func roundsBeforeCare(s auto.Shape) int {
	const copies, least = 8, 200
	if !memory.Holds(copies * s.Rows * s.Cols) {
		return 0
	}
	return int(min(max(least, s.Rows*s.Rows*s.Cols/s.Elements), roughRounds))
}

// chosen returns the method for an attempt of the cost model's.
func chosen(a auto.Attempt, p solve.Problem) Method {
	if p.Kinked && a.Hessian != solve.Diagonal { // a kink would make nonsense of an old Hessian
		return Direct{}
	}
	m := PCG{Sketch: kernels.Identity{}}
	switch a.Hessian {
	case solve.QR:
		return Direct{}
	case solve.Sketched:
		const nonzeros, leastAspect = 4, 3
		m.Sketch, m.SketchSizes = sjlt.Sketch{Nonzeros: nonzeros}, []int{max(a.SketchRows/p.Workers, leastAspect*p.Cols, 4*nonzeros)}
		m.Correction = averaging.NoCorrection{} // a multiple of a preconditioner is as good
		return m
	case solve.Diagonal:
		m.Solver = averaging.SolveCG
	case solve.ReducedGram:
		m.Precision = ReducedPrecision
	case solve.Gram:
	}
	return limited{m, a}
}

// limited is a PCG with no sketch, which gives up where an attempt says to.
type limited struct {
	PCG
	attempt auto.Attempt
}

func (m limited) plan(c *call, p solve.Problem) (plan, error) {
	return m.planUnsketched(c, p, m.attempt), nil
}
