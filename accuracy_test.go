package sketchopt_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/kernels"
)

// stableMethods are those that promise the accuracy of QR.
var stableMethods = map[string]sketchopt.Options{
	"auto":         {},
	"auto-shards":  {Workers: 3, Shard: true},
	"direct":       {Method: sketchopt.Direct{}},
	"pcg":          {Method: sketchopt.PCG{}},
	"pcg-workers":  {Method: sketchopt.PCG{Sketch: kernels.Hadamard{}}, Workers: 2},
	"pcg-reduced":  {Method: sketchopt.PCG{Precision: sketchopt.ReducedPrecision}},
	"gram":         {Method: sketchopt.PCG{Sketch: kernels.Identity{}}},
	"gram-reduced": {Method: sketchopt.PCG{Sketch: &kernels.Identity{}, Precision: sketchopt.ReducedPrecision}},
}

// eachStableMethod runs a test with opts set to each of them.
func eachStableMethod(t *testing.T, opts sketchopt.Options, test func(*testing.T, sketchopt.Options)) {
	for name, method := range stableMethods {
		opts.Method, opts.Workers, opts.Shard = method.Method, method.Workers, method.Shard
		t.Run(name, func(t *testing.T) { test(t, opts) })
	}
}

// withResidual returns A·x + r, for an x of norm 1 and an r of that norm that A cannot fit.
func withResidual(seed uint64, a *mat.Dense, qr *mat.QR, norm float64) []float64 {
	rows, cols := a.Dims()
	x, r := mattest.Normals(seed, cols), mat.NewVecDense(rows, mattest.Normals(seed+100, rows))
	for range 2 {
		var fit mat.VecDense
		_ = qr.SolveVecTo(&fit, false, r) // it warns of the condition
		floats.Sub(r.RawVector().Data, times(a, fit.RawVector().Data))
	}
	floats.Scale(1/floats.Norm(x, 2), x)
	return floats.AddScaledTo(make([]float64, rows), times(a, x), norm/r.Norm(2), r.RawVector().Data)
}

// The problems are too large for auto and pcg to refine in twice the precision by choice.
func TestAsAccurateAsQR(t *testing.T) {
	const rows, cols, seeds = 1500, 20, 15
	conditions := []float64{1, 1e2, 1e3, 1e4, 1e6, 1e8, 1e10, 1e12}
	if testing.Short() {
		conditions = []float64{1e10}
	}
	for _, condition := range conditions {
		for _, residual := range []float64{0, 1e-9, 1e-3, 1e3} {
			backward, forward := map[string]float64{}, map[string][]float64{}
			for seed := range uint64(seeds) {
				var (
					qr   mat.QR
					byQR mat.VecDense
				)
				a := accuracy.Conditioned(seed, rows, cols, condition)
				qr.Factorize(a)
				b, factored := withResidual(seed, a, &qr, residual), accuracy.Factor(a)
				want := factored.Solve(b)
				_ = qr.SolveVecTo(&byQR, false, mat.NewVecDense(rows, b))
				forward["QR"] = append(forward["QR"], accuracy.ForwardError(byQR.RawVector().Data, want))
				for name, opts := range stableMethods {
					opts.Seed = seed
					res := solve(t, a, b, opts)
					backward[name] = max(backward[name], factored.BackwardError(b, res.X))
					forward[name] = append(forward[name], accuracy.ForwardError(res.X, want))
					if res.Rank != cols {
						t.Errorf("%s: the rank is %d at condition %g", name, res.Rank, condition)
					}
				}
			}
			median := func(name string) float64 { return slices.Sorted(slices.Values(forward[name]))[seeds/2] }
			for name, worst := range backward {
				report := fmt.Sprintf("%s, condition %g, residual %g: backward error %.1e, forward error %.2f of QR's", name, condition, residual, worst, median(name)/median("QR"))
				t.Log(report)
				if mattest.Exceeds(worst, 3e-15) || mattest.Exceeds(median(name), 3*median("QR")) {
					t.Error("too large")
				}
			}
		}
	}
}

// digits is the log relative error by which NIST scores a coefficient.
func digits(got, want float64) float64 { return min(16, -math.Log10(math.Abs((got-want)/want))) }

func TestNISTToTheLastDigit(t *testing.T) {
	eachCase(t, 7, func(c expected) bool { return c.DigitsExact > 0 }, func(t *testing.T, c expected, a mat.Matrix, b []float64) {
		eachStableMethod(t, sketchopt.Options{Intercept: c.Intercept}, func(t *testing.T, opts sketchopt.Options) {
			res, least := solve(t, a, b, opts), 16.0
			for j, want := range c.Coef {
				least = min(least, digits(res.X[j], want))
			}
			if c.Intercept {
				least = min(least, digits(res.Intercept, c.InterceptValue))
			}
			t.Logf("%.2f digits of %.2f", least, c.DigitsExact)
			if mattest.Exceeds(c.DigitsExact-0.5, least) || rankWarning(res) {
				t.Errorf("got %+v", res)
			}
		})
	})
}

// One step of conjugate gradients solves for one column, however far too long the direction is.
func TestASampleThatMissesAHeavyRowTakesNoStepOnTrust(t *testing.T) {
	a, b := mattest.Random(1, 20_000, 1), mattest.Normals(2, 20_000)
	a.Set(0, 0, 1e5)
	for seed := range uint64(5) {
		res := solve(t, a, b, sketchopt.Options{Method: sketchopt.PCG{Sketch: kernels.Uniform{}}, Seed: seed})
		mattest.NearVec(t, "X", res.X, accuracy.Exact(a, b), 1e-12)
	}
}
