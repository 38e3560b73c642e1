package sketchopt_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/mattest"
	"github.com/sketchopt/sketchopt/internal/mattest/accuracy"
	"github.com/sketchopt/sketchopt/internal/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestAutoMovesToASaferMethod(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for _, c := range []struct {
		rows, cols int
		condition  float64
		want       string
	}{
		{3000, 20, 1e3, "pcg kernels.Identity"},
		{3000, 20, 1e10, "direct"},
		{12_000, 300, 1e2, "pcg kernels.Identity"},
		{12_000, 300, 1e5, "pcg kernels.Identity"},
		{40_000, 600, 1e10, "pcg sjlt.Sketch"},
	} {
		a := accuracy.Conditioned(1, c.rows, c.cols, c.condition)
		b := floats.AddTo(make([]float64, c.rows), times(a, mattest.Normals(2, c.cols)), mattest.Normals(3, c.rows))
		res := solve(t, a, b, sketchopt.Options{})
		got := res.Method.String()
		if m, ok := res.Method.(sketchopt.PCG); ok {
			if got += fmt.Sprintf(" %T", m.Sketch); m.Precision == sketchopt.Reduced && c.condition > 1e4 {
				t.Errorf("%+v: the precision is said to be reduced", c)
			}
		}
		ratio := res.Condition / c.condition
		if backward := accuracy.BackwardError(a, b, res.X); got != c.want || !(backward < 3e-15) || ratio < 0.2 || ratio > 5 {
			t.Errorf("%+v: got %s, a backward error of %.1e and a condition of %.1e", c, got, backward, res.Condition)
		}
	}
}

// Sums of many equal terms round the same way each time, in a Gram matrix and in a mean.
func TestNoRoundingHidesADependentColumn(t *testing.T) {
	const levels = 5
	rows := 200_000
	if testing.Short() {
		rows /= 10
	}
	for _, run := range []int{1, rows / levels} {
		cols := [][]float64{mattest.Normals(1, rows), generate(rows, func(i int) float64 { return 1.7e9 + float64(i) })}
		for level := range levels {
			cols = append(cols, generate(rows, func(i int) float64 { return 0.1 * float64(1-min(1, (i/run+level)%levels)) }))
		}
		a, b := columns(cols...), mattest.Normals(2, rows)
		for _, form := range []mat.Matrix{a, forms.CSR(t, a)} {
			for _, weights := range [][]float64{nil, slices.Repeat([]float64{0.3}, rows)} {
				eachStableMethod(t, sketchopt.Options{Intercept: true, Weights: weights}, func(t *testing.T, opts sketchopt.Options) {
					res := solve(t, form, b, opts)
					if sum := floats.Sum(res.X[2:]); res.Rank != levels+1 || !rankWarning(res) || math.Abs(sum) > 1e-9 {
						t.Errorf("%T in runs of %d, with %d weights: the levels add up to %v in %+v", form, run, len(weights), sum, res)
					}
				})
			}
		}
		// With the levels alone, the curvatures too are a few values over and over.
		labels := generate(rows, func(i int) float64 { return max(0, math.Copysign(1, b[i]+7*cols[2][i])) })
		for _, method := range []sketchopt.Method{nil, sketchopt.Newton{}} {
			res := logistic.solve(t, columns(cols[2:]...), labels, sketchopt.Options{Intercept: true, Method: method})
			if res.Rank != levels-1 || math.Abs(floats.Sum(res.X)) > 1e-9 {
				t.Errorf("logistic in runs of %d: got %+v", run, res)
			}
		}
	}
}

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
		}{"lstsq": {sketchopt.LeastSquares, loss.Squared{}, 0}, "ridge": {sketchopt.LeastSquares, loss.Squared{}, 1}, "logistic": {logistic, loss.Logistic{Positive: 1}, 1}} {
			res := c.solve(t, a, b, sketchopt.Options{Lambda: c.lambda, Intercept: true})
			if norm := floats.Norm(sparseGradient(a, b, c.loss, c.lambda, res), 2); !(norm <= 1e-7*floats.Norm(res.X, 2)) {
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
	if got.X[0] *= 0x1p30; got.Iterations != want.Iterations {
		t.Errorf("it took %d rounds, and %d before", got.Iterations, want.Iterations)
	}
	agree(t, got, *want, 1e-12)
}

// Empty columns, whole one-hot groups and rare categories are common, and must not cost a QR.
func TestAGramMatrixServesDependentColumns(t *testing.T) {
	const rows, cols = 3000, 60
	a, b := noisy(rows, cols)
	a.SetCol(3, make([]float64, rows))
	a.SetCol(4, slices.Repeat([]float64{0.1}, rows))
	for level := range 6 {
		a.SetCol(10+level, generate(rows, func(i int) float64 { return map[bool]float64{true: 1}[min(i, 1+i%5) == level] }))
	}
	for _, form := range []mat.Matrix{a, forms.CSR(t, a)} {
		for _, intercept := range []bool{false, true} {
			opts := sketchopt.Options{Intercept: intercept}
			res := solve(t, form, b, opts)
			agree(t, res, bySVD(t, a, b, opts), 1e-10)
			if m, _ := res.Method.(sketchopt.PCG); m.Sketch != (kernels.Identity{}) || res.Rank != map[bool]int{false: cols - 2, true: cols - 3}[intercept] {
				t.Errorf("%T: got rank %d by %#v", form, res.Rank, res.Method)
			}
		}
	}
}

func TestARowOfNoWeightMustStillBeFinite(t *testing.T) {
	for _, rows := range []int{30, 3000} {
		a, b := noisy(rows, 5)
		eachStableMethod(t, sketchopt.Options{Weights: someWeights(rows)}, func(t *testing.T, opts sketchopt.Options) {
			badA, badB := mat.DenseCopyOf(a), slices.Clone(b)
			badA.Set(5, 1, math.NaN())
			badB[5] = math.Inf(1)
			problems["ridge"].refused(t, "NaN in row 5, column 1", badA, b, opts)
			problems["ridge"].refused(t, "b has +Inf in row 5", a, badB, opts)
		})
	}
}

func TestLogisticWithSampledHessians(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const rows, cols = 12_000, 60
	a, noise := accuracy.Conditioned(1, rows, cols, 1e3), mattest.Normals(2, rows)
	a.Scale(400, a)
	a.SetCol(0, indicator(rows, 7, 11, 13, 17)) // any sample misses these
	margins := times(a, mattest.Normals(3, cols))
	labels := generate(rows, func(i int) float64 { return max(0, math.Copysign(1, margins[i]/3+noise[i])) })
	labels[7], labels[11] = 0, 1
	for _, opts := range []sketchopt.Options{{}, {Lambda: 1, Intercept: true}, {Lambda: 1e-6, Intercept: true, Weights: someWeights(rows)}} {
		want := byNewton(t, a, labels, loss.Logistic{Positive: 1}, opts)
		eachStableMethod(t, opts, func(t *testing.T, opts sketchopt.Options) { agree(t, logistic.solve(t, a, labels, opts), want, 1e-8) })
	}
	labels[7], labels[11], labels[13], labels[17] = 1, 1, 1, 1
	eachStableMethod(t, sketchopt.Options{}, func(t *testing.T, opts sketchopt.Options) { logistic.refused(t, "separable", a, labels, opts) })
}
