package sketchopt

import (
	"time"

	"github.com/sketchopt/sketchopt/averaging"
)

// Options says what to solve and how. The zero value is the best choice for most problems.
// An option that does not apply is an error.
type Options struct {
	// Lambda is the weight λ ≥ 0 of the penalty.
	Lambda float64
	// Intercept fits a constant term, which is not penalised.
	Intercept bool
	// Standardize has the penalty fall on columns of unit variance, by the weights. The result is in
	// the units of A all the same. A constant column keeps its own. It needs a penalty.
	Standardize bool
	// Weights multiply each row's loss, and are not normalised. They are finite and not
	// negative. Nil means ones.
	Weights []float64
	// Frequencies says that each weight counts its row that many times. Otherwise they
	// may be relative, as inverse variances are. It needs weights, which may be fractions,
	// and changes only the standard errors and their degrees of freedom.
	Frequencies bool
	// Names, unless it is nil, has one for each column of A, for errors and warnings to use.
	Names []string
	// StandardErrors asks a fit with no penalty for Result.Estimates, Dispersion and AIC. A loss of your own
	// has none. Whatever the method, they come from the exact Hessian, which costs a Gram matrix and, if
	// the columns are ill conditioned, a QR factorisation.
	//
	// For least squares, gamma and Tweedie, each row with a positive weight is one observation, and the weights'
	// scale does not matter, as in R. With Frequencies, and always for the other models, a weight
	// of 2 is two observations. Result.Weighting says which it was.
	StandardErrors bool
	// Robust makes them sandwich errors, which do not rely on the model's variance. Clustered also lets rows
	// be dependent if they share a label in the source's Clusters. Both read the weights as relative, in
	// every model, unless they are Frequencies.
	Robust, Clustered bool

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

	// Start, unless it is nil, has the X and Intercept to start from, or the Classes. A method may ignore one
	// that fits worse than zero does, or that it has no use for.
	Start *Result
	// Tol is the relative error at which to stop, in both the fitted values and the
	// coefficients of the normalised columns. Zero means all that rounding allows for
	// least squares, but 1e-10 with Newton or IHS and for other losses. If rounding allows
	// no better, a larger error passes: with a warning from 1e-7, and never from 1e-3.
	//
	// For [Lasso] and [Project], Tol bounds the share of the objective that Result.Gap is, and zero
	// means 1e-12. For an [ElasticNet] and the points of a path, zero means at most 1e-10.
	Tol float64
	// MaxIter is the most rounds to run. Zero means 500 for each method that is tried,
	// and 50,000 for one that factors nothing or grows a sketch.
	MaxIter int
	// Progress, unless it is nil, is called after each round, on the caller's
	// goroutine. If it returns an error, the solve ends with that error.
	Progress func(Progress) error
	// Stage, unless it is nil, hears of a long factorisation, during which no round ends: when it begins,
	// at each whole percent, and when it ends. The calls come from any goroutine, one at a time, and
	// hold up the work. What a Pool's worker does counts only when it replies.
	Stage func(Stage)
}

// Stage is how far a long step of a solve has come.
type Stage struct {
	// Name is for people to read, such as "forming a Gram matrix".
	Name string
	// Done goes from 0 to 1.
	Done float64
}

// Progress is the state of a solve after a round, or after a reply to [OneShot].
type Progress struct {
	// Iteration counts them from 1.
	Iteration int
	// These are as in Result, and the callback may keep X. For the Lasso they are the
	// best so far. OneShot's Objective is NaN, as it would take another round. A multinomial
	// fit's X has each class's in turn, and it gives no Intercept.
	X                                    []float64
	Intercept, Objective, EstimatedError float64
	// Elapsed is the time since the call began.
	Elapsed time.Duration

	// [FitPath] reports each fit as it ends, in any order, and sets only these, Iteration and Elapsed.
	// Iteration counts toward Fits, which grows if the grid does. The fit was for that Lambda of
	// the Lambdas so far, and left out that Fold of so many Folds. Fold 0 is the fit to all the rows.
	Lambda                     float64
	Fits, Lambdas, Fold, Folds int
}
