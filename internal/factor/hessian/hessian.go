// Package hessian solves with a sketched Hessian BᵀB + λ·diag(scale²), where B = SD^½A.
//
// A well-conditioned one takes Cholesky. Any other takes a pivoted QR, is repaired
// where the sketch has missed a direction of A, and is then inverted on the space of
// least-norm solutions. Woodbury's identity and conjugate gradients need no d × d matrix.
package hessian

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A System is a sketch B of a matrix A, and what has been computed from it. Before they
// were centred, the columns of A with their penalties had norms of about 1.
type System struct {
	B *view.View
	// Scale turns coefficients into those that are penalised.
	Scale []float64
	// Units turns coefficients into those whose norm is to be least. Nil means ones. With no
	// penalty and a very wide [Skew], units in which the columns are alike take their place.
	Units []float64
	// Spread is about the square root of the diagonal of A's own Hessian.
	Spread []float64
	// Scan visits the rows of A in blocks. Nil means that B is not to be repaired.
	Scan   func(visit func(*view.View) error) error
	Solver averaging.Solver
	// Embeds says that B is all but sure to keep every direction of A, as a sample is not.
	Embeds bool
	// Reduced tries a Gram matrix of reduced precision first.
	Reduced bool
	// Seed picks the probes of Dimension.
	Seed    uint64
	Threads int

	// gram is BᵀB and rowGram is B·diag(Scale)⁻²·Bᵀ/rowGramLambda, once they are needed.
	gram, rowGram symmetric
	rowGramLambda float64
	// last is the factor for the penalty lastLambda.
	last       Factor
	lastLambda float64
}

// A Factor inverts a sketched Hessian.
type Factor interface {
	// Solve overwrites x with the inverse times x.
	Solve(ctx context.Context, x []float64) error
	// LeastNorm moves x along the null space to where its norm is least.
	LeastNorm(x []float64)
	// Rank returns the rank of A's own Hessian.
	Rank() int
	// Condition estimates that of the Hessian's root, with its columns divided by their
	// spreads and without its null space. It is zero if the factor cannot tell.
	Condition() float64
	// Release ends the factor's life, and frees its memory for the next.
	Release()
}

// fullRank is the part of a Factor that has no null space.
type fullRank int

func (fullRank) LeastNorm([]float64) {}
func (fullRank) Condition() float64  { return 0 }
func (r fullRank) Rank() int         { return int(r) }

var errNonFinite = errors.New("the sketch holds a NaN or an infinity, or the columns' scales and the penalty are too far apart to factor")

// maxFallbackCols is the widest problem that takes a d × d matrix in place of Woodbury's.
const maxFallbackCols = 4096

// Order returns that of the matrix that a solver expects to factor, for a sketch of m × d.
func Order(solver averaging.Solver, m, d int, lambda float64) int {
	if solver == averaging.SolveWoodbury || solver != averaging.SolveCholesky && lambda > 0 && m < d {
		return m
	}
	return d
}

// Factor returns the factor for a penalty. It lasts until the next call, or Release.
func (s *System) Factor(ctx context.Context, lambda float64) (f Factor, err error) {
	if s.last != nil && s.lastLambda == lambda {
		return s.last, nil
	}
	s.releaseLast()
	f, err = s.newFactor(ctx, lambda)
	if err != nil {
		return nil, err
	}
	s.last, s.lastLambda = f, lambda
	return f, nil
}

func (s *System) newFactor(ctx context.Context, lambda float64) (Factor, error) {
	switch m, d := s.B.Dims(); {
	case s.Solver == averaging.SolveCG:
		return s.newIterative(ctx, lambda)
	case s.Solver == averaging.SolveWoodbury:
		return s.newWoodbury(ctx, lambda)
	case s.Solver == averaging.SolveByShape && m < d && lambda > 0:
		if f, err := s.newWoodbury(ctx, lambda); !errors.Is(err, ErrUnresolved) || d > maxFallbackCols {
			return f, err
		}
	}
	return s.newDirect(ctx, lambda)
}

// Keep hands over the last factor, or returns nil for conjugate gradients, which have none.
// One that needs B is of use only once a system with the same B has adopted it.
func (s *System) Keep() (f Factor, needsB bool) {
	switch last := s.last.(type) {
	case regular, repaired:
		f, s.last = last, nil
	case woodbury:
		last.System = nil
		f, needsB, s.last = last, true, nil
	}
	return f, needsB
}

// Adopt returns a kept factor that needs B, working on this system's.
func (s *System) Adopt(f Factor) Factor {
	w := f.(woodbury)
	w.System = s
	return w
}

// Release frees the system's memory for the next.
func (s *System) Release() {
	s.releaseLast()
	s.gram.release()
	s.rowGram.release()
}

func (s *System) releaseLast() {
	if s.last != nil {
		s.last.Release()
		s.last = nil
	}
}

// penalty returns the diagonal that a penalty adds to BᵀB, at column j.
func (s *System) penalty(lambda float64, j int) float64 { return lambda * s.Scale[j] * s.Scale[j] }

// Diagonal returns the factor of a diagonal matrix that stands in for a Hessian.
func Diagonal(elements []float64) Factor { return diagonal{fullRank(len(elements)), elements} }

type diagonal struct {
	fullRank
	elements []float64
}

func (d diagonal) Solve(_ context.Context, x []float64) error {
	floats.Div(x, d.elements)
	return nil
}

func (diagonal) Release() {}
