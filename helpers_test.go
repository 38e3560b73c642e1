package sketchopt_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

var sketches = map[string]kernels.Sketch{
	"sjlt":            sjlt.Sketch{},
	"hadamard":        kernels.Hadamard{},
	"gaussian":        kernels.Gaussian{},
	"uniform":         kernels.Uniform{},
	"uniform-replace": kernels.Uniform{Replace: true},
	"hybrid":          kernels.Hybrid{},
	"hybrid-gaussian": kernels.Hybrid{Second: kernels.Gaussian{}},
}

// eachSketch runs a test with opts set to each kind of sketch.
func eachSketch(t *testing.T, opts sketchopt.Options, test func(*testing.T, sketchopt.Options)) {
	for name, sketch := range sketches {
		for _, opts.Method = range []sketchopt.Method{sketchopt.IHS{Sketch: sketch}, sketchopt.PCG{Sketch: sketch}} {
			t.Run(opts.Method.String()+"/"+name, func(t *testing.T) { test(t, opts) })
		}
	}
}

// eachMethod runs a test with each method for least squares, and each kind of sketch.
func eachMethod(t *testing.T, opts sketchopt.Options, test func(*testing.T, sketchopt.Options)) {
	eachSketch(t, opts, test)
	eachStableMethod(t, opts, test)
}

// A problem is a function such as LeastSquares.
type problem func(context.Context, mat.Matrix, []float64, sketchopt.Options) (*sketchopt.Result, error)

func solve(t testing.TB, a mat.Matrix, b []float64, opts sketchopt.Options) *sketchopt.Result {
	t.Helper()
	return problem(sketchopt.LeastSquares).solve(t, a, b, opts)
}

func (p problem) solve(t testing.TB, a mat.Matrix, b []float64, opts sketchopt.Options) *sketchopt.Result {
	t.Helper()
	res, err := p(t.Context(), a, b, opts)
	if err != nil || !res.Converged {
		t.Fatalf("got %+v: %v", res, err)
	}
	return res
}

func times(a mat.Matrix, x []float64) []float64 {
	return mattest.Product(a, mat.NewVecDense(len(x), x)).RawMatrix().Data
}

// noisy returns a problem whose columns differ in mean and scale.
func noisy(rows, cols int) (*mat.Dense, []float64) {
	a := mattest.Random(1, rows, cols)
	a.Apply(func(_, j int, v float64) float64 { return (v + float64(j%3)) * math.Pow(3, float64(j%4)) }, a)
	b := times(a, mattest.Normals(2, cols))
	floats.Add(b, mattest.Normals(3, rows))
	floats.AddConst(5, b)
	return a, b
}

// bySVD solves a problem with gonum's SVD, by the textbook: centre, append √λ·I, and
// take the solution of least norm.
func bySVD(t testing.TB, a mat.Matrix, b []float64, opts sketchopt.Options) sketchopt.Result {
	n, d := a.Dims()
	stacked, means := mat.NewDense(n+d, d+1, nil), make([]float64, d+1)
	for j := range d + 1 {
		column := append([]float64{}, b...)
		if j < d {
			mat.Col(column, j, a)
		}
		for pass := 0; opts.Intercept && pass < 2; pass++ {
			mean := floats.Sum(column) / float64(n)
			floats.AddConst(-mean, column)
			means[j] += mean
		}
		stacked.SetCol(j, append(column, make([]float64, d)...))
		if j < d {
			stacked.Set(n+j, j, math.Sqrt(opts.Lambda))
		}
	}
	var (
		svd mat.SVD
		x   mat.VecDense
	)
	left, right := stacked.Slice(0, n+d, 0, d), stacked.ColView(d)
	if !svd.Factorize(left, mat.SVDThin) {
		t.Fatal("the SVD failed")
	}
	svd.SolveVecTo(&x, right, svd.Rank(1e-13))
	coef := x.RawVector().Data
	distance := floats.Distance(times(left, coef), mat.Col(nil, 0, right), 2)
	return sketchopt.Result{X: coef, Intercept: means[d] - floats.Dot(means[:d], coef), Objective: distance * distance}
}

// agree compares the coefficients by their greatest, and the rest by themselves.
func agree(t *testing.T, got *sketchopt.Result, want sketchopt.Result, tol float64) {
	t.Helper()
	mattest.NearVec(t, "X", got.X, want.X, tol)
	mattest.NearVec(t, "Intercept", []float64{got.Intercept}, []float64{want.Intercept}, tol)
	if mattest.Exceeds(math.Abs(got.Objective-want.Objective), tol*max(math.Abs(want.Objective), tol)) {
		t.Errorf("Objective is %v, want %v", got.Objective, want.Objective)
	}
}

func columns(cols ...[]float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDense(len(cols), len(cols[0]), slices.Concat(cols...)).T())
}

func generate(n int, f func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = f(i)
	}
	return x
}

func indicator(n int, rows ...int) []float64 {
	x := make([]float64, n)
	for _, i := range rows {
		x[i] = 1
	}
	return x
}

func rankWarning(res *sketchopt.Result) bool {
	return slices.ContainsFunc(res.Warnings, func(w string) bool { return strings.HasPrefix(w, "rank deficient") })
}

// someWeights are whole numbers, zero among them.
func someWeights(n int) []float64 {
	return generate(n, func(i int) float64 { return float64(i * i % 5) })
}

var problems = map[string]problem{"ridge": sketchopt.LeastSquares, "logistic": logistic, "lasso": lasso, "poisson": minimizing(poisson{})}
