package wire

import (
	"errors"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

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

// ErrWeighted is the answer to Normal of a worker whose rows have weights.
var ErrWeighted = fault.Input("the source's weights do not apply to a singular value decomposition")

// Fits reports whether a reply has the sizes that its request asks for, and a Weight that rows can have.
func (r *Reply) Fits(to *Request) bool {
	sizes := to.replySizes(r)
	return sizes == replySizes{len(r.Sums), len(r.Squares), len(r.Peaks), len(r.Vector), len(r.Low), len(r.Totals), len(r.Singles)} && r.Weight >= 0
}

type replySizes struct{ sums, squares, peaks, vector, low, totals, singles int }

// replySizes takes from a reply those that the request leaves open, and whoever reads them checks them.
func (r *Request) replySizes(reply *Reply) (s replySizes) {
	cols := len(r.Shift)
	switch r.Op {
	case Summarize:
		s.sums, s.squares, s.peaks = cols, cols, cols
	case Gradient:
		s.vector, s.totals = cols, Totals
		if r.Centre {
			s.sums = cols - 1
		}
	case Gradients:
		s.vector, s.totals = len(r.Targets)*cols, len(r.Targets)*Totals
	case Null:
		s.totals = Totals
	case HessianProduct:
		s.vector = cols
	case Normal:
		s.vector = len(r.X)
	case Movement:
	case Reduce:
		s.vector = min(r.End-r.First, cols) * cols
	case Gram:
		s.vector = r.Grams() * r.GramOrder() * r.GramOrder()
		if r.Reduced && len(r.At) == 0 {
			s.sums, s.squares = 1, 1
		}
	case Bordered:
		rows, cols := r.BorderedSize()
		s.vector, s.totals = rows*cols, 1
	case JointGram:
		s.vector = len(r.Columns) * len(r.Columns)
	case PreciseGradient:
		s.vector, s.low = cols+1, cols+1
	case Census, Tally, Sketch, Walls:
		s.vector = len(reply.Vector)
	case Spans, RowSpans:
		s.vector = 2 * r.Marks()
	case Assess:
		s.totals = AssessTotals
	case Influence:
		s.vector = len(r.X) / len(r.At)
	case Scores:
		s.sums, s.totals, s.low, s.vector = len(reply.Sums), len(reply.Sums), len(reply.Vector), len(reply.Vector)
	case Fold:
		s.singles = r.SketchRows * r.FoldCols()
	case CarefulGradient:
		s.vector, s.low, s.totals = cols, cols, Totals
	case Stride:
		s.peaks = 1
	case Ray:
		s.totals = RayCounts
	case Direction, LeastNorm, OneShot, Start:
		s.vector = cols - 1
	}
	return s
}

// Reply.Totals are simd's, and then the loss of the fold that a point of Gradients omits.
const (
	TotalHeldOut = simd.Totals + iota
	Totals
)

// These index the Totals of a reply to Assess. Each is a sum over the rows.
const (
	AssessPearson       = iota // weight·slope²/curvature
	AssessSaturated            // as in an objective.Density
	AssessRootCurvature        // √D
	AssessTotals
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

func (*Reply) kind() Kind { return KindReply }

func (r *Reply) fields() []any {
	return []any{&r.Sums, &r.Squares, &r.Peaks, &r.Weight, &r.Vector, &r.Low, &r.Totals, &r.Singles, &r.Rank, &r.Variance, &r.Short, &r.Condition}
}
