package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// A Loss is a convex function of a row's margin aᵢ·x + c, with a continuous derivative.
// It holds no data, so it can run on any block of rows.
type Loss interface {
	// Eval sets each row's loss, and its first and second derivatives in the margin. It must
	// set every one, even to zero, as they start with any values. A value of +Inf says that a
	// margin is outside the loss's domain. The slices have one length, and must not be kept.
	// Eval is called from several goroutines at once.
	Eval(values, slopes, curvatures, margins, targets []float64)
}

// Minimize finds the x, and with Options.Intercept the c, that minimise
//
//	Σ loss(aᵢ·x + c, yᵢ) + (λ/2)‖x‖²
//
// Where the curvature jumps, a short Newton step proves nothing. So whatever Options.Tol
// is, the solve goes on until the gradient is 1e-9 of its terms, or is rounding.
//
// The loss must be finite at zero, or at Options.Start. If it has no curvature left along
// some direction, so that its minimum is at infinity or is not unique, the error matches
// [ErrNotConverged] and names the columns. If a new loss does not converge, first check its derivatives.
func Minimize(ctx context.Context, a mat.Matrix, y []float64, loss Loss, opts Options) (*Result, error) {
	return fitOne(ctx, matrixRows(a, y, opts), MinimizeProblem{Loss: loss}, opts)
}

// MinimizeProblem is the problem of [Minimize], for [Fit].
type MinimizeProblem struct{ Loss Loss }

func (m MinimizeProblem) pose(_ int, opts Options) (posed, error) {
	p := posed{name: "Minimize", kind: CustomModel, family: objective.Own(m.Loss), penalty: objective.NewRidge(opts.Lambda)}
	if m.Loss == nil {
		return p, fault.Input("the loss is nil")
	}
	return p, nil
}
