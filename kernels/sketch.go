package kernels

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Sketch is a distribution of random matrices S with E[SᵀS] = I.
type Sketch interface {
	// AddTo adds S·A to dst, which has p.Rows rows and as many columns as A. The
	// same p.Rows, p.Seed and p.Total must give the same S. It may be called from
	// several goroutines at once. After an error, dst holds no useful value.
	AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error
}

// InverseMoments is a Sketch that knows its bias. One that does not is taken to
// have the Gaussian's.
type InverseMoments interface {
	// Theta returns θ₁ and θ₂ for a sketch of m rows: with U an n × d matrix of
	// orthonormal columns, E[(UᵀSᵀSU)⁻ᵏ] = θₖ·I.
	Theta(m, n, d int) (theta1, theta2 float64)
}

// Theta returns θ₁ and θ₂ of any sketch, as in [InverseMoments]. It needs m > d+3,
// or m at the limit of a [Bounded] sketch.
func Theta(s Sketch, m, n, d int) (theta1, theta2 float64) {
	if s, ok := s.(InverseMoments); ok {
		return s.Theta(m, n, d)
	}
	return sketching.GaussianTheta(m, d)
}

// Bounded is a Sketch that cannot have any number of rows.
type Bounded interface {
	// MaxRows returns the most rows for a matrix of n rows. At that size SᵀS = I.
	MaxRows(n int) int
}
