// Package wire defines the messages between a solver and its workers.
//
// A request holds all that a worker needs besides its rows, loss and sketch. Both
// kinds of message are a few vectors of about one number a column.
package wire

// An Op is what a request asks for.
type Op int

const (
	// Summarize asks for Sums, Squares and Peaks of the columns, the target last.
	Summarize Op = iota + 1
	// Gradient asks for the loss at the point X: its Value, its gradient as
	// Vector, and the sum of its curvatures as Weight.
	Gradient
	// HessianProduct asks for the Hessian of the squared loss times X, as Vector.
	HessianProduct
	// Direction asks for the inverse of a sketched Hessian times X, as Vector, and
	// for the Rank of the problem.
	Direction
	// LeastNorm asks for the point of least norm that fits as X does, as Vector, by the
	// null space that the same sketch shows.
	LeastNorm
)

// Sketches reports whether an Op works on a sketched Hessian.
func (op Op) Sketches() bool { return op == Direction || op == LeastNorm }

// A Request is one piece of work.
type Request struct {
	Op Op
	// First and End bound the rows to read.
	First, End int
	// Shift and Scale standardise each column, the target last.
	Shift, Scale []float64
	// X has a number for each feature and then, unless the Op sketches, the intercept.
	X []float64

	// The rest is for an Op that sketches.
	SketchRows int
	Seed       uint64
	// Penalty is the diagonal that is added to the Hessian, and Spread is the square
	// root of the diagonal of their exact sum.
	Penalty, Spread []float64
}

// A Reply has the fields that its request's Op names.
type Reply struct {
	Sums, Squares, Peaks []float64
	Vector               []float64
	Value, Weight        float64
	Rank                 int
}

func (r *Request) fields() []any {
	return []any{(*int)(&r.Op), &r.First, &r.End, &r.Shift, &r.Scale, &r.X, &r.SketchRows, &r.Seed, &r.Penalty, &r.Spread}
}

func (r *Reply) fields() []any {
	return []any{&r.Sums, &r.Squares, &r.Peaks, &r.Vector, &r.Value, &r.Weight, &r.Rank}
}
