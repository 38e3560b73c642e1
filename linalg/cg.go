package linalg

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// ErrNotConverged means that an iteration stopped short of its tolerance. It is the
// same value as sketchopt.ErrNotConverged.
var ErrNotConverged = fault.ErrNotConverged

// An Operator sets dst to a symmetric positive definite matrix times x.
type Operator func(dst, x []float64)

// CG is the preconditioned conjugate gradient method. The zero value is ready to use.
type CG struct {
	// Tol is the residual ‖b − Ax‖/‖b‖ at which to stop. Zero means 1e-10.
	Tol float64
	// MaxIter is the most iterations to run. Zero means 10·len(b), and at least 100.
	MaxIter int
	// Preconditioner applies an approximation of A⁻¹, such as a Cholesky's
	// SolveVec. It may change between calls. Nil means none.
	Preconditioner Operator
	// Threads caps the goroutines of Solve's products. Zero means GOMAXPROCS.
	Threads int
}

// Solve is SolveOperator for a matrix.
func (c CG) Solve(ctx context.Context, x []float64, a mat.Symmetric, b []float64) (iterations int, err error) {
	const k check.Kernel = "linalg.CG.Solve"
	k.Threads(c.Threads)
	n, _ := k.Dims("a", a)
	k.Len("b", b, n)
	k.Apart(check.Row(x), "a", check.Storage(a))
	return c.SolveOperator(ctx, x, symmetricOperator(a, c.Threads), b)
}

// SolveOperator solves A·x = b, starting from the x given. If it fails, x is the
// last iterate, and the error is the context's or matches ErrNotConverged or
// ErrNotPositiveDefinite.
func (c CG) SolveOperator(ctx context.Context, x []float64, a Operator, b []float64) (iterations int, err error) {
	const k check.Kernel = "linalg.CG"
	k.Len("x", x, len(b))
	k.Apart(check.Row(x), "b", check.Row(b))
	k.That(c.Tol >= 0 && c.MaxIter >= 0, "Tol is %g and MaxIter is %d; neither may be negative", c.Tol, c.MaxIter)
	tol, limit := cmp.Or(c.Tol, 1e-10), cmp.Or(c.MaxIter, max(100, 10*len(b)))

	size := floats.Norm(b, 2)
	if size == 0 {
		clear(x)
		return 0, nil
	}
	if math.IsInf(size, 0) {
		return 0, fmt.Errorf("linalg: CG %w: the norm of b is infinite", ErrNotConverged)
	}
	r := make([]float64, len(b))
	for {
		// The residual that a run updates drifts from the true one, so each run
		// ends with a check. Runs work on r/‖b‖, whose squares stay in range.
		a(r, x)
		for i := range r {
			r[i] = (b[i] - r[i]) / size
		}
		switch residual := floats.Norm(r, 2); {
		case residual <= tol:
			return iterations, nil
		case !check.Finite(residual):
			return iterations, fmt.Errorf("linalg: CG %w: A, b or x holds a NaN or an infinity", ErrNotConverged)
		case iterations == limit:
			return iterations, fmt.Errorf("linalg: CG %w in %d iterations: the residual is %.1e", ErrNotConverged, limit, residual)
		}
		steps, err := c.run(ctx, x, a, r, size, tol, limit-iterations)
		iterations += steps
		if err != nil {
			return iterations, err
		}
	}
}

// run adds size·A⁻¹r to x, in at most limit steps.
func (c CG) run(ctx context.Context, x []float64, a Operator, r []float64, size, tol float64, limit int) (steps int, err error) {
	z, p, ap := r, make([]float64, len(r)), make([]float64, len(r))
	if c.Preconditioner != nil {
		z = make([]float64, len(r))
	}
	for curvature := 1.0; steps < limit && floats.Norm(r, 2) > tol; steps++ {
		if err := ctx.Err(); err != nil {
			return steps, err
		}
		if c.Preconditioner != nil {
			c.Preconditioner(z, r)
		}
		// Making z conjugate to the last direction is the Polak-Ribière rule.
		floats.AddScaledTo(p, z, -floats.Dot(z, ap)/curvature, p)
		a(ap, p)
		curvature = floats.Dot(p, ap)
		if !(curvature > 0) {
			return steps, fmt.Errorf("linalg: CG: %w", ErrNotPositiveDefinite)
		}
		step := floats.Dot(p, r) / curvature
		floats.AddScaled(x, step*size, p)
		floats.AddScaled(r, -step, ap)
	}
	return steps, nil
}

func symmetricOperator(a mat.Symmetric, threads int) Operator {
	var full mat.Matrix = a
	if raw, ok := a.(mat.RawSymmetricer); ok {
		s := raw.RawSymmetric()
		stored := simd.Rows[float64]{Rows: s.N, Cols: s.N, Stride: s.Stride, Data: s.Data}
		if openblas.Takes(stored) {
			return func(dst, x []float64) { openblas.MulSymmetric(dst, s.Uplo, stored, x) }
		}
		full = mat.DenseCopyOf(a) // with its lower triangle, so that its rows can be swept
	}
	return func(dst, x []float64) { Products{Threads: threads}.MulVec(dst, full, x) }
}
