package sketchopt_test

import (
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

func TestBadProjectionsAndLassosAreRefused(t *testing.T) {
	a, c := mattest.Random(1, 5, 2), []float64{1, 2}
	for _, bound := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		projecting(bound).refused(t, "give a positive, finite bound", a, c, sketchopt.Options{})
	}
	projecting(1).refused(t, "c has length 1", a, c[:1], sketchopt.Options{})
	projecting(1).refused(t, "c has NaN at index 1", a, []float64{1, math.NaN()}, sketchopt.Options{})
	projecting(1).refused(t, "A has NaN in row 1, column 0", columns([]float64{1, math.NaN()}), c[:1], sketchopt.Options{})
	outside := &sketchopt.Result{X: []float64{100, 100}}
	for want, opts := range map[string]sketchopt.Options{
		"Lambda does not apply":            {Lambda: 1},
		"Intercept does not apply":         {Intercept: true},
		"Weights does not apply":           {Weights: someWeights(5)},
		"Start does not apply":             {Start: outside},
		"not finite at the starting point": {Start: outside, Method: sketchopt.Newton{BarrierWeight: 1}},
		"BarrierWeight is -1":              {Method: sketchopt.Newton{BarrierWeight: -1}},
		"ihs is for least squares":         {Method: sketchopt.IHS{}},
	} {
		projecting(1).refused(t, want, a, c, opts)
	}
	b := mattest.Normals(2, 5)
	lasso.refused(t, "needs a positive penalty", a, b, sketchopt.Options{})
	lasso.refused(t, "oneshot is for least squares", a, b, sketchopt.Options{Lambda: 1, Method: sketchopt.OneShot{}})
	lasso.refused(t, "BarrierWeight does not apply to Lasso", a, b, sketchopt.Options{Lambda: 1, Method: sketchopt.Newton{BarrierWeight: 1}})
}

type broken struct{}

func (broken) Correct(averaging.Sketched) (averaging.Corrected, error) {
	return averaging.Corrected{Penalty: math.NaN()}, nil
}

func TestBadWorkersAndWeightsAreRefused(t *testing.T) {
	a, b := noisy(10, 2)
	with := func(i int, w float64) []float64 { return slices.Replace(someWeights(10), i, i+1, w) }
	for want, opts := range map[string]sketchopt.Options{
		"10 rows but there are 3 weights":   {Weights: someWeights(3)},
		"weight of row 7 (counting from 0)": {Weights: with(7, -1), Workers: 2},
		"is NaN; weights must be finite":    {Weights: with(1, math.NaN())},
		"the weights add up to 0":           {Weights: make([]float64, 10)},
		"the weights add up to +Inf":        {Weights: slices.Repeat([]float64{1e308}, 10)},
		"start has 1 coefficients":          {Start: &sketchopt.Result{X: []float64{1}}},
		"start holds a NaN":                 {Start: &sketchopt.Result{X: []float64{1, math.NaN()}}},
		"intercept does not apply":          {Start: &sketchopt.Result{X: []float64{1, 1}, Intercept: 1}},
		"a shard for each of 11 workers":    {Workers: 11, Shard: true},
		"2 sketch sizes for 3 workers":      {Workers: 3, Method: sketchopt.Newton{SketchSizes: []int{9, 9}}},
		"does not apply with no sketch":     {Method: sketchopt.Newton{Sketch: kernels.Identity{}, SketchSizes: []int{9}}},
		"needs a positive penalty":          {Method: sketchopt.Newton{Solver: averaging.SolveWoodbury}},
		"rounding would hide it":            {Lambda: 1e-20, Method: sketchopt.Newton{Solver: averaging.SolveWoodbury}},
		"Solver is 9":                       {Method: sketchopt.Newton{Solver: 9}},
		"σ is -1":                           {Method: sketchopt.Newton{Correction: averaging.Paper{Sigma: -1}}},
		"both a value and a rule":           {Method: sketchopt.Newton{Correction: averaging.Paper{Sigma: 1, Rule: averaging.LeastSingularValue}}},
		"the correction gave":               {Lambda: 1, Method: sketchopt.Newton{Correction: broken{}}},
	} {
		refused(t, want, a, b, opts)
	}
}

func TestSettingsThatDoNotApplyWithNoSketchAreRefused(t *testing.T) {
	a, _ := noisy(100, 6)
	labels := generate(100, func(i int) float64 { return float64(i % 2) })
	for want, m := range map[string]sketchopt.PCG{
		"a sketch size or a correction": {SketchSizes: []int{50}},
		"only a positive penalty":       {Solver: averaging.SolveCG},
		"needs a positive penalty":      {Solver: averaging.SolveWoodbury},
		"only to a d × d factor":        {Solver: averaging.SolveCG, Precision: sketchopt.ReducedPrecision},
		"Solver is 9":                   {Solver: 9},
		"Precision is 9":                {Precision: 9},
	} {
		m.Sketch = kernels.Identity{}
		problem(sketchopt.Logistic).refused(t, want, a, labels, sketchopt.Options{Method: m})
	}
}
