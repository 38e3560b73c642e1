package auto

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/solve"
)

// An Attempt is a way to solve a problem. All but the last of a list may give up.
type Attempt struct {
	// It starts with Hessian, and may go on as far as Safest.
	Hessian, Safest solve.Hessian
	// SketchRows is for solve.Sketched.
	SketchRows int
	// Patience is the rounds that solve.Diagonal may take, and zero for any number.
	Patience int
}

// LeastSquares lists the ways to minimise the squared loss for that many targets, the fastest
// first. The first need a well-conditioned A, and find out for themselves if it is not.
func LeastSquares(s Shape, targets int, sharded bool) []Attempt {
	attempts, fits := s.diagonal(min(s.Rows, s.Cols), s.sparseFactor())
	direct := Attempt{Hessian: solve.QR, Safest: solve.QR}
	switch {
	case !fits:
		return attempts
	case s.Rows < s.Cols && s.Streamed && sharded: // the factor would bring all the rows together
		const patience = 1000
		rough := Attempt{Hessian: solve.Diagonal, Safest: solve.Diagonal}
		if !memory.Holds(2 * s.Elements) {
			return []Attempt{rough}
		}
		rough.Patience = patience
		return []Attempt{rough, direct}
	case s.Rows < s.Cols:
		return append(attempts, direct)
	}

	const reducedRounds, exactRounds = 5, 2
	k := float64(targets)
	safe, rows := qr(s.Rows, s.Cols)+2*s.read()+k*exactRounds*s.round(), s.bestSketch(k)
	// The sketches of sorted shards would make a poor preconditioner.
	sketching := rows > 0 && !sharded && s.sketched(rows, k) < safe
	if sketching {
		safe = s.sketched(rows, k)
	}
	reduced, double := s.gram(true)+k*reducedRounds*s.round(), s.gram(false)+k*exactRounds*s.round()
	grams := Attempt{Hessian: solve.Gram, Safest: solve.Gram}
	if s.reducible() && reduced < double {
		grams.Hessian = solve.ReducedGram
		if double > safe {
			grams.Safest = solve.ReducedGram
		}
	}
	if grams.Hessian == solve.ReducedGram && reduced < safe || double < safe || !sketching {
		attempts = append(attempts, grams)
	}
	if sketching {
		attempts = append(attempts, Attempt{Hessian: solve.Sketched, SketchRows: int(rows)})
	}
	return append(attempts, direct)
}

// Smooth lists the ways to minimise another loss. With no penalty the diagonal cannot show that
// it has converged, but it soon finds that wide data has no minimum, if the loss can tell.
func Smooth(s Shape, penalised, mayHaveNoMinimum bool) (attempts []Attempt) {
	const hessians, wideHessians, fewRounds = 4, 10, 200
	factored := Attempt{Hessian: solve.Gram, Safest: solve.QR}
	if s.Reduces() {
		factored.Hessian = solve.ReducedGram
	}
	wide, cost := s.Rows < s.Cols, hessians*s.sparseFactor()
	if wide { // the rows' Gram matrix makes no use of sparsity
		cost = wideHessians * (perProduct*s.Rows*s.Rows*s.Cols + cholesky(s.Rows))
	}
	rough := Attempt{Hessian: solve.Diagonal, Safest: solve.Diagonal}
	switch attempts, fits := s.diagonal(min(s.Rows, s.Cols), cost); {
	case !penalised && wide && mayHaveNoMinimum:
		rough.Patience = fewRounds
		return []Attempt{rough, factored}
	case !penalised:
		return []Attempt{factored}
	case !fits:
		return attempts
	case wide: // Woodbury's identity fails if some column dwarfs the penalty
		return append(attempts, factored, rough)
	default:
		return append(attempts, factored)
	}
}

// reducible reports whether there are enough rows for the errors of reduced precision to
// average out, and the further passes that it takes are cheap.
func (s Shape) reducible() bool { return !s.Sparse && !s.Streamed && s.Rows >= 4*s.Cols }

// Reduces reports whether a Gram matrix of reduced precision saves more than two passes.
func (s Shape) Reduces() bool { return s.reducible() && s.gram(true)+2*s.round() < s.gram(false) }

// sparseFactor returns the cost of one that is large enough to be worth avoiding, or zero.
func (s Shape) sparseFactor() float64 {
	const leastOrder = 2500
	if order := min(s.Rows, s.Cols); s.Sparse && order >= leastOrder {
		return cholesky(order)
	}
	return 0
}

// diagonal lists an attempt with no factor, if factors of that order would cost very many passes.
// It gets that many, or all that it wants if they do not fit in memory.
func (s Shape) diagonal(order, cost float64) (attempts []Attempt, fits bool) {
	const leastPasses, copies = 500, 4
	attempt, passes := Attempt{Hessian: solve.Diagonal, Safest: solve.Diagonal}, cost/s.pass()
	fits = cost == 0 || memory.Holds(copies*order*order)
	if fits {
		attempt.Patience = int(min(passes, math.MaxInt32))
	}
	if passes >= leastPasses || !fits {
		attempts = append(attempts, attempt)
	}
	return attempts, fits
}
