package sketchopt_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// scattered returns a sparse matrix with a few nonzeros in each row, and labels for it.
func scattered(t *testing.T, rows, cols int) (*linalg.CSR, []float64) {
	const nonzeros = 8
	rnd, starts, indices := rand.New(rand.NewPCG(1, 2)), make([]int, rows+1), make([]int, rows*nonzeros)
	for e := range indices {
		indices[e], starts[e/nonzeros+1] = e%nonzeros*(cols/nonzeros)+rnd.IntN(cols/nonzeros), e+1
	}
	a, err := linalg.NewCSR(rows, cols, starts, indices, mattest.Normals(1, len(indices)))
	if err != nil {
		t.Fatal(err)
	}
	return a, generate(rows, func(int) float64 { return float64(rnd.IntN(2)) })
}

// sparseGradient returns that of Σ loss + (λ/2)‖x‖² by the textbook's loop, the intercept's last.
func sparseGradient(a *linalg.CSR, b []float64, l sketchopt.Loss, lambda float64, res *sketchopt.Result) []float64 {
	starts, indices, values := a.RawCSR()
	margins, slopes := slices.Repeat([]float64{res.Intercept}, len(b)), make([]float64, len(b))
	for i := range b {
		for e := starts[i]; e < starts[i+1]; e++ {
			margins[i] += values[e] * res.X[indices[e]]
		}
	}
	l.Eval(make([]float64, len(b)), slopes, make([]float64, len(b)), margins, b)
	gradient := floats.ScaleTo(make([]float64, len(res.X)), lambda, res.X)
	for i, slope := range slopes {
		for e := starts[i]; e < starts[i+1]; e++ {
			gradient[indices[e]] += slope * values[e]
		}
	}
	return append(gradient, floats.Sum(slopes))
}

// A dense copy of any of these would take gigabytes, as would a matrix of the order of the columns.
func TestASparseMatrixIsNeverMadeDense(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for _, shape := range [][2]int{{60_000, 16_000}, {12_000, 40_000}, {500, 400_000}} {
		a, b := scattered(t, shape[0], shape[1])
		for name, c := range map[string]struct {
			problem
			loss   sketchopt.Loss
			lambda float64
		}{"lstsq": {sketchopt.LeastSquares, objective.Squared{}, 0}, "ridge": {sketchopt.LeastSquares, objective.Squared{}, 1}, "logistic": {logistic, objective.Logistic{Positive: 1}, 1}} {
			res := c.solve(t, a, b, sketchopt.Options{Lambda: c.lambda, Intercept: true})
			if norm := floats.Norm(sparseGradient(a, b, c.loss, c.lambda, res), 2); mattest.Exceeds(norm, 1e-7*floats.Norm(res.X, 2)) {
				t.Errorf("%s of %v: the gradient's norm is %g", name, shape, norm)
			}
			if deficient := c.lambda == 0 && shape[0] < shape[1]; rankWarning(res) != deficient {
				t.Errorf("%s of %v: the warnings are %q", name, shape, res.Warnings)
			}
		}
	}
}

func TestNoFactorStillGivesTheLeastNorm(t *testing.T) {
	method := sketchopt.PCG{Sketch: kernels.Identity{}, Solver: averaging.SolveCG}
	rare, target := rareLevels(1500)
	wide, short := noisy(12, 30)
	for a, b := range map[*mat.Dense][]float64{rare: target, wide: short} {
		_, cols := a.Dims()
		start := &sketchopt.Result{X: slices.Repeat([]float64{1}, cols)}
		for _, opts := range []sketchopt.Options{{}, {Intercept: true}, {Intercept: true, Start: start}, {Intercept: true, Lambda: 0.1}, {Intercept: true, Lambda: 1e-12}} {
			opts.Method = method
			res, unpenalised := solve(t, forms.CSR(t, a), b, opts), opts
			if opts.Lambda < 1e-9 { // the SVD would not resolve it
				unpenalised.Lambda = 0
			}
			mattest.NearVec(t, "X", res.X, bySVD(t, a, b, unpenalised).X, 1e-9)
			if deficient := opts.Lambda == 0 && (opts.Intercept || a == wide); rankWarning(res) != deficient {
				t.Errorf("with %+v the warnings are %q", opts, res.Warnings)
			}
		}
	}

	// A column that is no part of the null space keeps its own scale, and costs no more rounds.
	opts := sketchopt.Options{Intercept: true, Method: method}
	want := solve(t, rare, target, opts)
	rare.SetCol(0, floats.ScaleTo(make([]float64, 1500), 0x1p30, mat.Col(nil, 0, rare)))
	got := solve(t, rare, target, opts)
	got.X[0] *= 0x1p30
	if got.Iterations != want.Iterations {
		t.Errorf("it took %d rounds, and %d before", got.Iterations, want.Iterations)
	}
	agree(t, got, *want, 1e-12)
}

func TestWideSparseLogistic(t *testing.T) {
	a, labels := scattered(t, 300, 8000)
	logistic.refused(t, "each of columns 0, 5, ", a, labels, sketchopt.Options{})

	// A last column of prices dwarfs the penalty.
	starts, indices, values := a.RawCSR()
	for _, end := range starts[1:] {
		indices[end-1], values[end-1] = 7999, 1e6*(2+values[end-1])
	}
	res := logistic.solve(t, a, labels, sketchopt.Options{Lambda: 1, Intercept: true})
	if norm := floats.Norm(sparseGradient(a, labels, objective.Logistic{Positive: 1}, 1, res), 2); mattest.Exceeds(norm, 1e-5) {
		t.Errorf("the gradient's norm is %g", norm)
	}
}
