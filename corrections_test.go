package sketchopt_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// halved is a caller's own correction.
type halved struct{}

func (halved) Correct(s averaging.Sketched) (averaging.Corrected, error) {
	return averaging.Corrected{Penalty: s.Lambda / 2, Factor: s.Shrinkage(s.Dimension(s.Lambda))}, nil
}

func TestEveryCorrectionAndSolverReachesTheAnswer(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const n, d = 300, 24
	a, labels := overlapping(n, d)
	opts := sketchopt.Options{Lambda: 500, Intercept: true, Workers: 3}
	ridge, classifier := bySVD(t, a, labels, opts), byNewton(t, a, labels, rowLoss(textbookLogistic), opts)
	for _, correction := range []averaging.Correction{
		averaging.Adaptive{}, averaging.NoCorrection{}, halved{},
		averaging.Paper{}, averaging.Paper{Rule: averaging.LeastSingularValue}, &averaging.Paper{Rule: averaging.MeanRootCurvature}, averaging.Paper{Sigma: 100},
	} {
		for solver := range averaging.SolveWoodbury + 1 {
			for _, sizes := range [][]int{{16}, {20, 60, 100}} {
				opts.Method = sketchopt.Newton{SketchSizes: sizes, Correction: correction, Solver: solver}
				t.Run(fmt.Sprintf("%T%v/%d/%v", correction, correction, solver, sizes), func(t *testing.T) {
					agree(t, solve(t, a, labels, opts), ridge, 1e-8)
					agree(t, logistic.solve(t, a, labels, opts), classifier, 1e-8)
				})
			}
		}
	}
}

// The solvers differ only in how they reach one and the same direction.
func TestSolversGiveOneDirection(t *testing.T) {
	a, b := noisy(200, 30)
	for _, size := range []int{12, 40} {
		var first []float64
		for solver := range averaging.SolveWoodbury + 1 {
			method := sketchopt.Newton{SketchSizes: []int{size}, Solver: solver, Safeguard: averaging.NoSafeguard}
			res, _ := sketchopt.LeastSquares(t.Context(), a, b, sketchopt.Options{Lambda: 3000, Workers: 20, MaxIter: 1, Method: method})
			if first == nil {
				first = res.X
			}
			mattest.NearVec(t, "X", res.X, first, 1e-6)
			if floats.Norm(first, 2) == 0 {
				t.Error("there was no step")
			}
		}
	}
}

// A raised penalty, or an inexact solve, shortens the steps in weak directions. That must
// not pass for convergence.
func TestShortStepsAreNotConvergence(t *testing.T) {
	a, b := noisy(300, 20)
	for i := range 300 {
		a.Set(i, 1, a.At(i, 0)+1e-5*a.At(i, 1))
	}
	opts := sketchopt.Options{Lambda: 1e-8, Workers: 2}
	want := bySVD(t, a, b, opts)
	for _, method := range []sketchopt.Newton{{Correction: averaging.Paper{}}, {SketchSizes: []int{8}}, {Solver: averaging.SolveCG}} {
		opts.Method = method
		res, _ := sketchopt.LeastSquares(t.Context(), a, b, opts)
		if off := floats.Distance(res.X, want.X, 2) / floats.Norm(want.X, 2); res.Converged && res.Warnings == nil && mattest.Exceeds(off, 1e-6) {
			t.Errorf("%+v converged %.0e from the answer", method, off)
		}
	}
}
