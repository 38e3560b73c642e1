package auto

import (
	"github.com/sketchopt/sketchopt/internal/memory"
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
	attempts, fits := s.diagonal(make([]Attempt, 0, 4))
	direct := Attempt{Hessian: solve.QR, Safest: solve.QR}
	switch {
	case !fits:
		return attempts
	case s.Rows < s.Cols:
		return append(attempts, direct)
	}

	const reducedRounds, exactRounds = 5, 2
	k := float64(targets)
	safe, rows := qr(s.Rows, s.Cols)+k*exactRounds*s.round(), s.bestSketch(k)
	// The sketches of sorted shards would make a poor preconditioner.
	sketching := rows > 0 && !sharded && s.sketched(rows, k) < safe
	if sketching {
		safe = s.sketched(rows, k)
	}
	reduced, double := s.gram(true)+k*reducedRounds*s.round(), s.gram(false)+k*exactRounds*s.round()
	grams := Attempt{Hessian: solve.Gram, Safest: solve.Gram}
	if s.reducible() && reduced < double {
		if grams.Hessian = solve.ReducedGram; double > safe {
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

// Smooth lists the ways to minimise another loss.
func Smooth(s Shape, penalised bool) (attempts []Attempt) {
	if penalised {
		var fits bool
		if attempts, fits = s.diagonal(nil); !fits {
			return attempts
		}
	}
	last := Attempt{Hessian: solve.Gram, Safest: solve.QR}
	if s.Reduces() {
		last.Hessian = solve.ReducedGram
	}
	return append(attempts, last)
}

// reducible reports whether there are enough rows for the errors of reduced precision to
// average out.
func (s Shape) reducible() bool { return !s.Sparse && s.Rows >= 4*s.Cols }

// Reduces reports whether a Gram matrix of reduced precision saves more than two passes.
func (s Shape) Reduces() bool { return s.reducible() && s.gram(true)+2*s.round() < s.gram(false) }

// diagonal adds an attempt with no factor, if one would cost very many passes. It gets that
// many, or all that it wants if the factor does not fit in memory.
func (s Shape) diagonal(attempts []Attempt) (_ []Attempt, fits bool) {
	const leastPasses, leastOrder, copies = 500, 2500, 4
	order := min(s.Rows, s.Cols)
	if !s.Sparse || order < leastOrder {
		return attempts, true
	}
	attempt, passes := Attempt{Hessian: solve.Diagonal, Safest: solve.Diagonal}, cholesky(order)/s.pass()
	if fits = memory.Holds(copies * order * order); fits {
		attempt.Patience = int(passes)
	}
	if passes >= leastPasses || !fits {
		attempts = append(attempts, attempt)
	}
	return attempts, fits
}
