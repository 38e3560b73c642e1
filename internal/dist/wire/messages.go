// Package wire defines the messages between a solver and its workers.
//
// A request holds all that a worker needs besides its rows, loss, sketch, correction and
// solver. Every message is a few vectors of about one number a column, for each of its points, except
// the replies to Reduce, Gram, Fold and Sketch.
package wire

import (
	"errors"

	"github.com/sketchopt/sketchopt/internal/dist/rowset"
)

// An Op is what a request asks for.
type Op int

const (
	// Summarize asks for the weighted Sums, Squares and Peaks of the columns, the target
	// last, and for the Weight of the rows. With TargetOnly, the others' are zeros. With At,
	// D takes the place of the weights.
	Summarize Op = iota + 1
	// Gradient asks for the Totals of the loss at the point X, and its gradient as Vector.
	// With Centre, it also asks for the columns' Sums, weighted by D.
	Gradient
	// Gradients is Gradient for each of several points, which follow one another in X, Vector and Totals.
	Gradients
	// HessianProduct asks for AᵀDA times X, as Vector.
	HessianProduct
	// Movement asks for a Weight that is positive if the step X from the point At changes the
	// margin of any row that has weight by much.
	Movement
	// Reduce asks for at most d+1 rows with the Gram matrix of D^½[A b], as Vector. With Low,
	// the point is At + Low in the caller's units, and ones take the place of b.
	Reduce
	// Gram asks for the upper triangle of the Gram matrix of D^½[A 1 b], as a square Vector,
	// and for the Weight of the rows. With At there is no b. If that is Reduced, b's own Sums
	// and Squares come too. With ByFold there is a matrix for each fold, one after another.
	Gram
	// PreciseGradient asks, of the squared loss at the point X + Low and in twice the
	// precision, for the gradient and then the sum of squares, as Vector + Low.
	PreciseGradient
	// Census asks for the numbers of an objective.Census, as Vector. With TargetOnly it has no signs.
	Census
	// Tally asks for TallyNumbers, as Vector, for each fold that has rows with weight, or with ByClass for
	// each class in it. Before the folds are counted, a fold is a label if they are Given, and else 0.
	Tally
	// CarefulGradient asks, of any loss at the point At + Low in the caller's units, for the
	// gradient as Vector + Low, and for the Totals of the loss, its squared slope and its curvature.
	// With X, the gradient is that of the quadratic model there, after the step X.
	CarefulGradient
	// Stride asks for the greatest change that the step X from that point makes in the margin of a row
	// that has weight, as the one element of Peaks. Where a margin is over 1, a change is a share of it.
	Stride
	// Ray asks for the RayCounts of the direction X, in the caller's units, as Totals.
	Ray
	// Fold asks for D^½[A b] folded into SketchRows rows, as Singles. With At there is no b.
	Fold
	// Sketch asks for the SketchRows of a sketch of D^½[A b], as Vector.
	Sketch
	// Direction asks for the corrected inverse of a sketched Hessian times X, as Vector.
	Direction
	// LeastNorm asks for the point of least norm that fits as X does, as Vector, by the
	// null space that the same sketch shows.
	LeastNorm
	// OneShot asks for the corrected solution of the sketched ridge problem, as Vector.
	OneShot
	// Start asks for the solution of the sketched problem, as Vector, from the sketch and the
	// factor that will serve Direction.
	Start
)

// Sketches reports whether an Op works on a sketched Hessian.
func (op Op) Sketches() bool { return op >= Direction }

// A Request is one piece of work.
type Request struct {
	Op Op
	// First and End bound the rows to read.
	First, End int
	// Every, from 2 on, reads only the rows whose numbers are its multiples.
	Every int
	// The rest describes the rows as the Lens shows them.
	rowset.Lens
	// Shift and Scale standardise each column, the target last.
	Shift, Scale []float64
	// X has a number for each feature and then, unless the Op sketches, the intercept.
	X, Low             []float64
	Centre, TargetOnly bool
	// Columns, unless it is empty, lists in rising order those that Gram is to take.
	Columns []int
	// Reduced lets a Gram matrix have reduced precision.
	Reduced, ByFold, ByClass bool
	// Each point of Gradients has its own of the Lens's Target and Omit, and two Aims: the shift and the
	// scale of that target.
	Targets, Omits []int
	Aims           []float64

	// D is the rows' weights, times the loss's curvatures at the point At if there is one.
	// Damping times the magnitude of each slope is added to its curvature.
	At      []float64
	Damping float64

	// The rest is for an Op that sketches. The rows stand in for Total rows.
	SketchRows, Total int
	Seed              uint64
	// Lambda and Sigma are λ and σ, in the caller's units.
	Lambda, Sigma float64
	// Spread is about the square root of the Hessian's diagonal.
	Spread []float64
	// Plain asks for no correction and for a factor, whose directions err on the long side.
	Plain bool
	// Keep says that there is room to keep a sketch that its factor needs, and not draw it for each solve.
	Keep bool
}

// GramOrder returns the order of the reply to Gram.
func (r *Request) GramOrder() int {
	order := len(r.Shift)
	if len(r.Columns) > 0 {
		order = len(r.Columns) + 1
	}
	if len(r.At) == 0 {
		order++
	}
	return order
}

// Grams returns how many matrices the reply to Gram has.
func (r *Request) Grams() int {
	if r.ByFold {
		return r.Count
	}
	return 1
}

// FoldCols returns the width of the reply to Fold.
func (r *Request) FoldCols() int {
	if len(r.At) > 0 {
		return len(r.Shift) - 1
	}
	return len(r.Shift)
}

// A Reply has the fields that its request's Op names.
type Reply struct {
	Sums, Squares, Peaks []float64
	Weight               float64
	Vector, Low, Totals  []float64
	Singles              []float32

	// An Op that sketches also gives the Rank of the worker's rows (for OneShot, of its
	// sketch), the relative Variance of Vector, how many times too Short the correction
	// may have made it, and the Condition of the factor.
	Rank                       int
	Variance, Short, Condition float64
}

// ErrUnfit means that a reply is malformed, or is not to its request.
var ErrUnfit = errors.New("a reply does not fit its request")

// Fits reports whether a reply has the sizes that its request asks for, and a Weight that rows can have.
func (r *Reply) Fits(to *Request) bool {
	cols := len(to.Shift)
	var sums, squares, peaks, vector, low, totals, singles int
	switch to.Op {
	case Summarize:
		sums, squares, peaks = cols, cols, cols
	case Gradient:
		vector, totals = cols, Totals
		if to.Centre {
			sums = cols - 1
		}
	case Gradients:
		vector, totals = len(to.Targets)*cols, len(to.Targets)*Totals
	case HessianProduct:
		vector = cols
	case Movement:
	case Reduce:
		vector = min(to.End-to.First, cols) * cols
	case Gram:
		vector = to.Grams() * to.GramOrder() * to.GramOrder()
		if to.Reduced && len(to.At) == 0 {
			sums, squares = 1, 1
		}
	case PreciseGradient:
		vector, low = cols+1, cols+1
	case Census, Tally, Sketch: // whoever reads these checks them
		vector = len(r.Vector)
	case Fold:
		singles = to.SketchRows * to.FoldCols()
	case CarefulGradient:
		vector, low, totals = cols, cols, Totals
	case Stride:
		peaks = 1
	case Ray:
		totals = RayCounts
	case Direction, LeastNorm, OneShot, Start:
		vector = cols - 1
	}
	return len(r.Sums) == sums && len(r.Squares) == squares && len(r.Peaks) == peaks &&
		len(r.Vector) == vector && len(r.Low) == low && len(r.Totals) == totals && len(r.Singles) == singles && r.Weight >= 0
}

// These index Reply.Totals. Each is a sum over the rows, with D as in Request.
const (
	TotalLoss          = iota
	TotalSlope         // the intercept's gradient
	TotalSquaredSlope  // weight·slope²
	TotalCurvature     // D
	TotalRootCurvature // √D
	TotalFit           // D·margin²
	TotalConcave       // counts those of negative curvature
	TotalHeldOut       // the loss of the fold that a point of Gradients omits
	Totals
)

// These index the numbers of each group in a reply to Tally.
const (
	TallyFold = iota
	TallyClass
	TallyRows
	TallyWeight
	TallyNumbers
)

// These index the Totals of a reply to Ray. Each counts rows that have weight.
const (
	RayMoved  = iota // the direction changes their margins
	RayRising        // and far along it their losses rise
	RayEmpty         // it changes them through the intercept alone
	RayCounts
)

func (*Request) kind() Kind { return KindRequest }
func (*Reply) kind() Kind   { return KindReply }

func (r *Request) fields() []any {
	return []any{
		(*int)(&r.Op), &r.First, &r.End, &r.Every, &r.Shift, &r.Scale, &r.X, &r.Low, &r.Centre, &r.TargetOnly, &r.Columns, &r.Reduced, &r.At, &r.Damping,
		&r.SketchRows, &r.Total, &r.Seed, &r.Lambda, &r.Sigma, &r.Spread, &r.Plain, &r.Keep,
		&r.Target, &r.Count, &r.Given, &r.Keys, &r.Sizes, &r.Before, &r.Folding.Seed, &r.Omit, &r.Origins, &r.Units,
		&r.ByFold, &r.ByClass, &r.Targets, &r.Omits, &r.Aims,
	}
}

func (r *Reply) fields() []any {
	return []any{&r.Sums, &r.Squares, &r.Peaks, &r.Weight, &r.Vector, &r.Low, &r.Totals, &r.Singles, &r.Rank, &r.Variance, &r.Short, &r.Condition}
}
