// Package auto chooses how to solve a problem, from a model of what each method costs.
package auto

import (
	"math"

	"github.com/sketchopt/sketchopt/internal/kernel/gram"
)

// Costs are nanoseconds on one core. Only their ratios matter, and only roughly.
const (
	perElement, perNonzero, perRow = 0.7, 2.5, 5.0 // in a pass
	perProduct, perSparsePair      = 1.0 / 45, 1.5 // for an operation in a Gram matrix
	perReflection                  = 1.0 / 28      // for an operation in QR
	perStored                      = 16            // to read an element from storage, at 500 MB/s
)

func (s Shape) pass() float64 {
	if s.Sparse {
		return perNonzero*s.Elements + perRow*s.Rows + 2*perNonzero*s.Cols + s.read()
	}
	return perElement*s.Elements + perRow*s.Rows + s.read()
}

// read is the part of a pass that goes to storage.
func (s Shape) read() float64 {
	if !s.Streamed {
		return 0
	}
	return perStored * s.Elements
}

// round is a pass, and a solve with a triangular factor.
func (s Shape) round() float64 { return s.pass() + 2*perElement*s.Cols*s.Cols }

// gram includes the factorisation.
func (s Shape) gram(reduced bool) float64 {
	products := perProduct*s.Pairs + s.pass()
	if s.Sparse {
		products = perSparsePair*s.Pairs + s.pass()
	} else if reduced {
		share, _ := gram.Reduction(int(s.Cols))
		products *= share
	}
	return products + cholesky(s.Cols)
}

func cholesky(order float64) float64 { return order * order * (perReflection*order/3 + 10*perElement) }

// qr is the same for a sparse matrix, whose factor fills in.
func qr(rows, cols float64) float64 { return rows * cols * (2*perReflection*cols + 4*perElement) }

// sketched is the whole solve with an SJLT of that many rows, which is factored by QR. Each
// round leaves √(d/m) of the error, and an ill-conditioned problem has few digits to find.
func (s Shape) sketched(rows, targets float64) float64 {
	const sketchPasses, digits = 6, 11
	rounds := digits/math.Log10(rows/s.Cols)*2 + 4
	return sketchPasses*(s.pass()-s.read()) + 2*s.read() + qr(rows, s.Cols) + targets*rounds*s.round()
}

// bestSketch returns the rows of the cheapest sketch that takes under a fifth of the memory of
// a dense A, or zero if none has much fewer rows than A.
func (s Shape) bestSketch(targets float64) (rows float64) {
	const least = 512
	for m := max(3*s.Cols, least); m <= s.Rows/6; m *= 1.25 {
		if rows == 0 || s.sketched(m, targets) < s.sketched(rows, targets) {
			rows = math.Round(m)
		}
	}
	return rows
}

// Precise reports whether gradients in twice the precision would add little to the time of a
// least-squares solve. A caller who has asked for QR is taken to be in less of a hurry.
func (s Shape) Precise(askedForQR bool) bool {
	const perPreciseElement, unnoticed, share = 10, 80e3, 4
	cost := perPreciseElement * s.Elements
	return cost <= unnoticed || askedForQR && cost <= max(100*unnoticed, qr(s.Rows, s.Cols)/share)
}

// Small reports whether the fixed cost of a solve matters.
func (s Shape) Small() bool {
	return s.Rows > s.Cols && s.Cols*s.Cols <= s.Elements && s.Precise(false)
}

// Probes reports whether a Gram matrix is so dear that a sample should try it first: always,
// or at least once another has failed.
func (s Shape) Probes() (always, again bool) {
	const leastAspect, leastAspectAgain, leastPasses = 16, 4, 3
	dear := !s.Sparse && s.gram(false) >= leastPasses*s.pass()
	return dear && s.Rows >= leastAspect*s.Cols, dear && s.Rows >= leastAspectAgain*s.Cols
}

// Passes returns the cost of a Gram matrix, in passes that also evaluate a loss.
func (s Shape) Passes(reduced bool) float64 {
	const perLoss = 30
	return 1 + s.gram(reduced)/(s.round()+perLoss*s.Rows)
}
