package averaging

// A Solver is how a worker solves its sketched problem of m rows and d columns.
type Solver int

const (
	// SolveByShape is SolveWoodbury if m < d and there is a penalty that it can resolve,
	// and otherwise SolveCholesky.
	SolveByShape Solver = iota
	// SolveCholesky factors the d × d sketched Hessian.
	SolveCholesky
	// SolveCG runs conjugate gradients on the sketch, with no factor. It can miss the
	// weak directions of A, so an iteration checks its end with SolveByShape.
	SolveCG
	// SolveWoodbury factors an m × m matrix, and never forms a d × d one. It needs a
	// penalty of at least 1e-12 times the trace of the sketched Hessian.
	SolveWoodbury
)
