// Package wire defines the messages between a solver and its workers.
//
// A request holds all that a worker needs besides its rows, loss, sketch, correction and
// solver. Every message is a few vectors of about one number a column, except the reply
// to Reduce.
package wire

// An Op is what a request asks for.
type Op int

const (
	// Summarize asks for the weighted Sums, Squares and Peaks of the columns, the target
	// last, and for the Weight of the rows.
	Summarize Op = iota + 1
	// Gradient asks for the Totals of the loss at the point X, and its gradient as Vector.
	// With Centre, it also asks for the columns' Sums, weighted by D.
	Gradient
	// HessianProduct asks for AᵀDA times X, as Vector.
	HessianProduct
	// Reduce asks for at most d+1 rows with the Gram matrix of D^½[A b], as Vector.
	Reduce
	// Direction asks for the corrected inverse of a sketched Hessian times X, as Vector.
	Direction
	// LeastNorm asks for the point of least norm that fits as X does, as Vector, by the
	// null space that the same sketch shows.
	LeastNorm
	// OneShot asks for the corrected solution of the sketched ridge problem, as Vector.
	OneShot
)

// Sketches reports whether an Op works on a sketched Hessian.
func (op Op) Sketches() bool { return op >= Direction }

// A Request is one piece of work.
type Request struct {
	Op Op
	// First and End bound the rows to read.
	First, End int
	// Shift and Scale standardise each column, the target last.
	Shift, Scale []float64
	// X has a number for each feature and then, unless the Op sketches, the intercept.
	X      []float64
	Centre bool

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
}

// A Reply has the fields that its request's Op names.
type Reply struct {
	Sums, Squares, Peaks []float64
	Weight               float64
	Vector, Totals       []float64

	// An Op that sketches also gives the Rank of the worker's rows (for OneShot, of its
	// sketch), the relative Variance of Vector, and how many times too Short the
	// correction may have made it.
	Rank            int
	Variance, Short float64
}

// These index Reply.Totals. Each is a sum over the rows, with D as in Request.
const (
	TotalLoss          = iota
	TotalSlope         // the intercept's gradient
	TotalSquaredSlope  // weight·slope²
	TotalCurvature     // D
	TotalRootCurvature // √D
	TotalFit           // D·margin²
	Totals
)

func (r *Request) fields() []any {
	return []any{
		(*int)(&r.Op), &r.First, &r.End, &r.Shift, &r.Scale, &r.X, &r.Centre, &r.At, &r.Damping,
		&r.SketchRows, &r.Total, &r.Seed, &r.Lambda, &r.Sigma, &r.Spread, &r.Plain,
	}
}

func (r *Reply) fields() []any {
	return []any{&r.Sums, &r.Squares, &r.Peaks, &r.Weight, &r.Vector, &r.Totals, &r.Rank, &r.Variance, &r.Short}
}
