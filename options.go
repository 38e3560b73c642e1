package sketchopt

import (
	"cmp"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/linalg"
)

// Options says what to solve and how. The zero value is the best choice for most problems.
// An option that does not apply is an error.
type Options struct {
	// Lambda is the weight λ ≥ 0 of the penalty.
	Lambda float64
	// Intercept fits a constant term, which is not penalised.
	Intercept bool
	// Weights multiply each row's loss, and are not normalised. They are finite and not
	// negative. Nil means ones.
	Weights []float64
	// Frequencies says that each weight counts its row that many times. Otherwise those of least
	// squares are relative, as inverse variances are. It needs weights, which may be fractions,
	// and changes only the standard errors and their degrees of freedom.
	Frequencies bool
	// Names, unless it is nil, has one for each column of A, for errors and warnings to use.
	Names []string
	// StandardErrors asks [LeastSquares] or [Logistic], with no penalty, for Result.Estimates.
	// Whatever the method, they come from the exact Hessian, which costs a Gram matrix and, if
	// the columns are ill conditioned, a QR factorisation.
	//
	// For least squares each row with a positive weight is one observation, and the weights'
	// scale does not matter, as in R's lm. With Frequencies, and always for [Logistic], a weight
	// of 2 is two observations. Result.Weighting says which it was.
	StandardErrors bool

	// Method is the algorithm, with its settings. Nil lets the solver choose.
	Method Method
	// Workers is the number of sketches that are averaged, and of parts that a pass is split
	// into. Zero means as many as the method has sketch sizes, if it has several. Otherwise it
	// means as many as an averaging.Roster has, or with Shard one for each stored part up to
	// 64 (or fewer, if they have few nonzeros for their width), whichever is more; and else 1.
	Workers int
	// Shard gives each worker only its own run of rows, to sketch or to use as they are.
	Shard bool
	// Pool is where the workers run, and nil means goroutines. The work of one that is lost or
	// late goes to another, so the pool changes an answer only by rounding.
	Pool averaging.Pool
	// Quorum has each round go on with the directions of the first so many workers, and
	// zero means all. [PCG] keeps those whose sketches came first. Gradients always have every
	// row. Who is first depends on timing, and so do the rounds taken and the last digits.
	Quorum int
	// Threads caps the CPU that the call uses in this process, however many workers it has. Zero
	// means GOMAXPROCS. It does not reach OpenBLAS, whose limit is process-wide.
	Threads int
	// Seed picks the sketches. Zero is a seed like any other.
	Seed uint64

	// Start, unless it is nil, has the X and Intercept to start from. A method may ignore one
	// that fits worse than zero does, or that it has no use for.
	Start *Result
	// Tol is the relative error at which to stop, in both the fitted values and the
	// coefficients of the normalised columns. Zero means all that rounding allows for
	// least squares, but 1e-10 with Newton or IHS and for other losses. If rounding allows
	// no better, a larger error passes: with a warning from 1e-7, and never from 1e-3.
	//
	// Where there is a Result.Gap, Tol bounds its share of the objective, and zero
	// means 1e-12.
	Tol float64
	// MaxIter is the most rounds to run. Zero means 500 for each method that is tried,
	// and 50,000 for one that factors nothing.
	MaxIter int
	// Progress, unless it is nil, is called after each round, on the caller's
	// goroutine. If it returns an error, the solve ends with that error.
	Progress func(Progress) error
}

const (
	defaultTol, defaultGap = 1e-10, 1e-12
	defaultMaxIter         = 500
)

// Progress is the state of a solve after a round, or after a reply to [OneShot].
type Progress struct {
	// Iteration counts them from 1.
	Iteration int
	// These are as in Result, and the callback may keep X. For the Lasso they are the
	// best so far. OneShot's Objective is NaN, as it would take another round.
	X                                    []float64
	Intercept, Objective, EstimatedError float64
	// Elapsed is the time since the call began.
	Elapsed time.Duration
}

func (c *call) control(tol float64) solve.Control {
	o := c.opts
	control := solve.Control{Tol: cmp.Or(o.Tol, tol), MaxRounds: cmp.Or(o.MaxIter, defaultMaxIter), Seed: o.Seed}
	if o.Start != nil {
		control.Start = &solve.Solution{X: o.Start.X, Intercept: o.Start.Intercept}
	}
	if o.Progress != nil {
		control.Progress = func(s solve.Solution) error {
			err := c.opts.Progress(Progress{
				Iteration: s.Rounds, X: s.X, Intercept: s.Intercept, Objective: s.Objective, EstimatedError: s.Error, Elapsed: time.Since(c.began),
			})
			c.halted = err != nil
			return err
		}
	}
	return control
}

var errIdleFrequencies = fault.Input("Options.Frequencies does not apply to rows that have no weights")

func (c *call) validate(source linalg.RowSource) error {
	switch err := checkSource(source); {
	case err != nil:
		return err
	case isNilPointer(c.opts.Method):
		return fault.Input("Options.Method is a nil pointer")
	case isNilPointer(c.opts.Pool):
		return fault.Input("Options.Pool is a nil pointer")
	}
	if block, ok := source.(linalg.RowBlock); ok && block.Weights == nil && c.opts.Frequencies {
		return errIdleFrequencies
	}
	_, cols := source.Dims()
	switch o, weight := c.opts, c.asked().BarrierWeight; {
	case !(o.Lambda >= 0) || !check.Finite(o.Lambda):
		return fault.Input("Options.Lambda is %v; the penalty λ must be finite and not negative", o.Lambda)
	case !(o.Tol >= 0 && o.Tol < 1):
		return fault.Input("Options.Tol is %v; the tolerance must be from 0 to less than 1", o.Tol)
	case o.Workers < 0:
		return negative("Options.Workers", o.Workers)
	case o.Threads < 0:
		return negative("Options.Threads", o.Threads)
	case o.MaxIter < 0:
		return negative("Options.MaxIter", o.MaxIter)
	case o.Quorum < 0:
		return negative("Options.Quorum", o.Quorum)
	case o.Names != nil && len(o.Names) != cols:
		return fault.Input("A has %d columns but there are %d names", cols, len(o.Names))
	case o.Start != nil && len(o.Start.X) != cols:
		return fault.Input("A has %d columns but the start has %d coefficients", cols, len(o.Start.X))
	case o.Start != nil && (check.FirstNonFinite(o.Start.X) >= 0 || !check.Finite(o.Start.Intercept)):
		return fault.Input("the start holds a NaN or an infinity")
	case c.kind != leastSquares && (c.uses(IHS{}) || c.uses(OneShot{})):
		return fault.Input("the method %s is for least squares and ridge only: use another", o.Method)
	case !(weight >= 0) || !check.Finite(2*weight):
		return fault.Input("Newton.BarrierWeight is %v; it must be positive and finite", weight)
	}
	return c.refuseIdleOptions()
}

// refuseIdleOptions returns an error for an option that is set, but does not apply.
func (c *call) refuseIdleOptions() error {
	const standardErrors = "Options.StandardErrors"
	o, weight, projecting, oneShot := c.opts, c.asked().BarrierWeight, c.kind == projection, c.uses(OneShot{})
	for _, option := range []struct {
		idle        bool
		name, place string
	}{
		{projecting && o.Lambda != 0, "Options.Lambda", "to Project"},
		{projecting && o.Intercept, "Options.Intercept", "to Project"},
		{projecting && o.Weights != nil, "Options.Weights", "to Project"},
		{projecting && o.Start != nil && weight == 0, "Options.Start", "to Project without Newton.BarrierWeight"},
		{!projecting && weight != 0, "Newton.BarrierWeight", "to " + string(c.kind)},
		{!o.Intercept && o.Start != nil && o.Start.Intercept != 0, "the start's intercept", "to a fit that has none"},
		{o.Quorum != 0 && !c.kind.hasDirections(o.Method), "a quorum", "to a method that adds up the workers' matrices, and so needs them all"},
		{oneShot && o.Start != nil, "a start", "to oneshot"},
		{oneShot && o.Tol != 0, "a tolerance", "to oneshot, whose error depends on the number of workers"},
		{oneShot && o.MaxIter != 0, "a limit on iterations", "to oneshot"},
		{o.StandardErrors && c.kind != leastSquares && c.kind != logistic, standardErrors, "to this problem: only LeastSquares and Logistic have a likelihood to take them from"},
		{o.StandardErrors && o.Lambda != 0, standardErrors, "with a penalty, which biases the coefficients"},
		{o.StandardErrors && oneShot, standardErrors, "to oneshot, whose answer is not the minimum"},
	} {
		if option.idle {
			return fault.Input("%s does not apply %s", option.name, option.place)
		}
	}
	return nil
}

func negative(field string, value int) error {
	return fault.Input("%s is %d; it must not be negative", field, value)
}
