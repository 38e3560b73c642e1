package sketchopt

import (
	"math"
	"time"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// Options says what to solve and how. The zero value is the best choice for most problems.
type Options struct {
	// Lambda is the weight λ ≥ 0 of the penalty.
	Lambda float64
	// Intercept fits a constant term, which is not penalised.
	Intercept bool

	// Method is the algorithm, with its settings. Nil lets the solver choose.
	Method Method
	// Workers is the number of sketches that are averaged in each round. Zero means 1.
	Workers int
	// Threads caps the CPU that the call uses, however many workers it has. Zero
	// means GOMAXPROCS. It does not reach OpenBLAS, whose limit is process-wide.
	Threads int
	// Seed picks the sketches. Zero is a seed like any other.
	Seed uint64

	// Tol is the relative error at which to stop, in both the fitted values and the
	// coefficients of the normalised columns. Zero means 1e-10. If rounding allows
	// no better, a larger error passes: with a warning from 1e-7, and never from 1e-3.
	Tol float64
	// MaxIter is the most rounds to run. Zero means 500.
	MaxIter int
	// Progress, unless it is nil, is called after each round, on the caller's
	// goroutine. If it returns an error, the solve ends with that error.
	Progress func(Progress) error
}

const (
	defaultTol     = 1e-10
	defaultMaxIter = 500
)

// Progress is the state of a solve after a round.
type Progress struct {
	// Iteration counts from 1.
	Iteration int
	// X, Intercept and Objective are as in Result. The callback may keep X.
	X                    []float64
	Intercept, Objective float64
	// Elapsed is the time since the call began.
	Elapsed time.Duration
}

func (o Options) validate() error {
	switch {
	case !(o.Lambda >= 0) || math.IsInf(o.Lambda, 0):
		return fault.Input("Options.Lambda is %v; the penalty λ must be finite and not negative", o.Lambda)
	case !(o.Tol >= 0 && o.Tol < 1):
		return fault.Input("Options.Tol is %v; the tolerance must be from 0 to less than 1", o.Tol)
	case o.Workers < 0:
		return negative("Options.Workers", o.Workers)
	case o.Threads < 0:
		return negative("Options.Threads", o.Threads)
	case o.MaxIter < 0:
		return negative("Options.MaxIter", o.MaxIter)
	}
	return nil
}

func negative(field string, value int) error {
	return fault.Input("%s is %d; it must not be negative", field, value)
}
