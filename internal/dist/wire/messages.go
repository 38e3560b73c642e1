// Package wire defines the messages between a solver and its workers.
//
// A request holds all that a worker needs besides its rows, loss, sketch, correction and
// solver. Every message is a few vectors of about one number a column, for each of its points, except
// the replies to Reduce, the Gram matrices, Fold, Sketch and Scores.
package wire

import (
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
)

// An Op is what a request asks for.
type Op int

const (
	// Summarize asks for the weighted Sums, Squares and Peaks of the columns, the squared loss's
	// target last, and for the Weight of the rows. With TargetOnly, the others' are zeros. With At,
	// D takes the place of the weights.
	Summarize Op = iota + 1
	// Gradient asks for the Totals of the loss at the point X, and its gradient as Vector.
	// With Centre, it also asks for the columns' Sums, weighted by D.
	Gradient
	// Gradients is Gradient for each of several points, which follow one another in X, Vector and Totals.
	// If the loss has several margins, each run of that many is one point, whose loss is in its first Totals.
	Gradients
	// Null asks for the Totals of the loss when the one element of X is every row's margin, before its offset.
	Null
	// HessianProduct asks for AᵀDA times X, as Vector.
	HessianProduct
	// Normal asks for [A 1]ᵀ[A 1] times the matrix X, as Vector. The rows must have no weights.
	Normal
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
	// Bordered is Gram for coded rows, with no b, and without the diagonal block of the factor that Columns has the first
	// feature and the levels of. It asks for a gram.Bordered, as Vector. Its one Total counts blocks with no such factor.
	Bordered
	// JointGram asks for the upper triangle of the Hessian of a loss with several margins at the point At, as
	// a square Vector. Columns lists the elements of a point that it is to take.
	JointGram
	// PreciseGradient asks, of the squared loss at the point X + Low and in twice the
	// precision, for the gradient and then the sum of squares, as Vector + Low.
	PreciseGradient
	// Census asks for the numbers of an objective.Census, as Vector. With ByClass it tells many classes apart.
	Census
	// Walls asks, as Vector, for two numbers for each margin and each of the Marks. The first is positive if some
	// row's loss rises without end as that coefficient does, and the second if it does as the coefficient falls.
	Walls
	// Spans asks for the least and the greatest label of the clusters that have rows with each of the Marks, as Vector.
	Spans
	// RowSpans is the same, with each row's number for its label.
	RowSpans
	// Assess asks for the AssessTotals at the point At, or of the weights if there is none.
	Assess
	// Influence asks for the squares of the rows' scores at the point At, times each column of the matrix X, and
	// added up, as Vector. A score is the gradient of a row's loss. With Counts its weight enters once, and else twice.
	Influence
	// Scores asks for their sums over clusters. Sums has the clusters' labels, which may repeat, Totals their numbers of
	// entries, and Low and Vector the entries' columns and values.
	Scores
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
	Reduced, ByFold, ByClass, Counts bool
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

// BorderedSize returns the shape of the reply to Bordered.
func (r *Request) BorderedSize() (rows, cols int) {
	return len(r.Shift), len(r.Shift) - r.Columns[1]
}

// Marks counts what a row can have: each feature, and then the reference level of the factor that starts
// with each feature, if one does.
func (r *Request) Marks() int { return 2 * (len(r.Shift) - 1) }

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

func (*Request) kind() Kind { return KindRequest }

func (r *Request) fields() []any {
	return []any{
		(*int)(&r.Op), &r.First, &r.End, &r.Every, &r.Shift, &r.Scale, &r.X, &r.Low, &r.Centre, &r.TargetOnly, &r.Columns, &r.Reduced, &r.At, &r.Damping,
		&r.SketchRows, &r.Total, &r.Seed, &r.Lambda, &r.Sigma, &r.Spread, &r.Plain, &r.Keep,
		&r.Target, &r.Count, &r.Given, &r.Keys, &r.Sizes, &r.Before, &r.Folding.Seed, &r.Omit, &r.Origins, &r.Units,
		&r.Joint, &r.Class, &r.ByFold, &r.ByClass, &r.Counts, &r.Targets, &r.Omits, &r.Aims,
	}
}
