package sketchopt_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

func refused(t *testing.T, want string, a mat.Matrix, b []float64, opts sketchopt.Options) {
	t.Helper()
	problem(sketchopt.LeastSquares).refused(t, want, a, b, opts)
}

func (p problem) refused(t *testing.T, want string, a mat.Matrix, b []float64, opts sketchopt.Options) {
	t.Helper()
	res, err := p(t.Context(), a, b, opts)
	if res != nil || !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %+v and %v, want ErrInput with %q", res, err, want)
	}
}

func TestBadDataIsRefused(t *testing.T) {
	a, b := noisy(100, 6)
	withA := func(i, j int, v float64) *mat.Dense {
		changed := mat.DenseCopyOf(a)
		changed.Set(i, j, v)
		return changed
	}
	withB := func(i int, v float64) []float64 { return slices.Replace(slices.Clone(b), i, i+1, v) }
	column := func(v ...float64) *mat.Dense { return mat.NewDense(len(v), 1, v) }
	for _, c := range []struct {
		want string
		a    mat.Matrix
		b    []float64
	}{
		{"A has NaN in row 99, column 5", withA(99, 5, math.NaN()), b},
		{"A has -Inf in row 0, column 2", mattest.Opaque{Matrix: withA(0, 2, math.Inf(-1))}, b},
		{"b has NaN in row 70", a, withB(70, math.NaN())},
		{"b has +Inf in row 3", a, withB(3, math.Inf(1))},
		{"A has 100 rows but b has length 99", a, b[1:]},
		{"A has no rows", &mat.Dense{}, nil},
		{"A is nil", nil, b},
		{"A is nil", (*mat.Dense)(nil), b},
		{"magnitude in column 0 of A", column(1e308, 1e308), b[:2]},
		{"magnitude in b is 1e-300", column(1, 2), []float64{0, 1e-300}},
		{"coefficient of column 0 of A (counting from 0) is beyond", column(1e-200, 2e-200), []float64{1e200, 2e200}},
		{"coefficient of column 0 of A (counting from 0) is beyond", column(1e200, 2e200), []float64{1e-200, 2e-200}},
	} {
		for _, workers := range []int{1, 3} {
			refused(t, c.want, c.a, c.b, sketchopt.Options{Workers: workers, Intercept: workers > 1})
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	a, b := noisy(100, 6)
	for want, opts := range map[string]sketchopt.Options{
		"Lambda is -1":                            {Lambda: -1},
		"Lambda is NaN":                           {Lambda: math.NaN()},
		"Lambda is +Inf":                          {Lambda: math.Inf(1)},
		"Tol is -1":                               {Tol: -1},
		"Tol is NaN":                              {Tol: math.NaN()},
		"Workers is -1":                           {Workers: -1},
		"Threads is -1":                           {Threads: -1},
		"MaxIter is -1":                           {MaxIter: -1},
		"workers would need":                      {Workers: math.MaxInt},
		"GB of memory":                            {Method: sketchopt.IHS{SketchSizes: []int{math.MaxInt}}},
		"size 9 is too small for 6 columns":       {Method: sketchopt.IHS{SketchSizes: []int{9}}},
		"size -5 is too small":                    {Method: sketchopt.IHS{SketchSizes: []int{-5}}},
		"step rule applies only":                  {Method: sketchopt.IHS{Step: averaging.BestStep}},
		"step is -1":                              {Method: sketchopt.IHS{Safeguard: averaging.NoSafeguard, Step: averaging.FixedStep(-1)}},
		"Safeguard is 7":                          {Method: sketchopt.IHS{Safeguard: 7}},
		"Nonzeros is 513":                         {Method: sketchopt.IHS{Sketch: sjlt.Sketch{Nonzeros: 513}}},
		"Rows is 60, but a sketch of 512":         {Method: sketchopt.IHS{Sketch: kernels.Gaussian{Rows: 60}}},
		"Seed is 3":                               {Method: sketchopt.IHS{Sketch: kernels.Hadamard{Seed: 3}}},
		"samples 20 rows, fewer than the sketch'": {Method: sketchopt.IHS{Sketch: kernels.Hybrid{Sample: 20}}},
		"first stage samples 5 rows":              {Method: sketchopt.IHS{Sketch: kernels.Hybrid{Sample: 5}, Safeguard: averaging.NoSafeguard}},
	} {
		refused(t, want, a, b, opts)
	}
}

type faulty struct{ mat.Matrix }

func (faulty) At(int, int) float64 { panic("faulty At") }

func TestPanicsAndFaultsComeBackAsErrors(t *testing.T) {
	a, b := noisy(100, 6)
	for want, c := range map[string]struct {
		a    mat.Matrix
		opts sketchopt.Options
	}{
		"panic: faulty At":       {faulty{a}, sketchopt.Options{Workers: 4}},
		"panic: runtime error":   {faulty{}, sketchopt.Options{}},
		"panic: faulty Progress": {a, sketchopt.Options{Progress: func(sketchopt.Progress) error { panic("faulty Progress") }}},
		"sketch holds a NaN":     {a, sketchopt.Options{Method: sketchopt.IHS{Sketch: folded(math.NaN())}}},
	} {
		res, err := sketchopt.LeastSquares(t.Context(), c.a, b, c.opts)
		if err == nil || !strings.Contains(err.Error(), want) || res != nil && res.Converged {
			t.Errorf("got %+v and %v, want %q", res, err, want)
		}
	}
}

func TestCancelledBeforeTheStart(t *testing.T) {
	a, b := noisy(100, 6)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{}); res != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %+v and %v", res, err)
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
			opts.Lambda = 1
			if opts.Method == nil {
				lasso.refused(t, "b has +Inf in row 5", a, badB, opts)
			}
		})
	}
}
