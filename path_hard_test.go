package sketchopt_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// checkMinimum takes a Newton step on the support, by QR. That must gain nothing, and leave no other column
// wanting to enter. Unlike the slopes at the result, this is not blurred by columns that are nearly dependent.
func (c netCase) checkMinimum(t *testing.T, res *sketchopt.Result, lambda float64) {
	t.Helper()
	n, d := c.Features.Dims()
	l1, root2 := lambda*c.ratio, math.Sqrt(lambda*(1-c.ratio))
	_, slopes := c.losses(res)
	a, z := mat.NewDense(n+d, d+1, nil), make([]float64, n+d)
	for i, slope := range slopes {
		root := 1.0
		if c.logistic {
			root = math.Sqrt(max(math.Abs(slope)*(1-math.Abs(slope)), 1e-100))
		}
		floats.ScaleTo(a.RawRowView(i), root, append(mat.Row(nil, i, c.Features), 1))
		z[i] = slope / root
	}
	var support [][]float64
	var bounds []float64
	for j, x := range res.X {
		a.Set(n+j, j, root2)
		z[n+j] = root2 * x
		if x != 0 {
			support, bounds = append(support, mat.Col(nil, j, a)), append(bounds, math.Copysign(l1, x))
		}
	}
	if c.opts.Intercept {
		support, bounds = append(support, mat.Col(nil, d, a)), append(bounds, 0)
	}
	change := make([]float64, n+d)
	if support != nil {
		change = newtonChange(t, columns(support...), z, bounds)
	}
	if gain := floats.Dot(change, change) / 2; mattest.Exceeds(gain, 1e-8*res.Objective) {
		t.Errorf("at λ = %g, a step would take %g from the objective of %g", lambda, gain, res.Objective)
	}
	floats.Sub(z, change)
	for j, slope := range times(a.T(), z)[:d] {
		if res.X[j] == 0 && mattest.Exceeds(math.Abs(slope), 1.001*l1) {
			t.Errorf("at λ = %g, column %d is left out with a slope of %g", lambda, j, slope)
		}
	}
}

// newtonChange returns A(AᵀA)⁻¹(Aᵀz + bounds).
func newtonChange(t *testing.T, a *mat.Dense, z, bounds []float64) []float64 {
	var (
		qr    mat.QR
		q, r  mat.Dense
		pulls mat.VecDense
	)
	n, k := a.Dims()
	qr.Factorize(a)
	qr.QTo(&q)
	qr.RTo(&r)
	if err := pulls.SolveVec(r.Slice(0, k, 0, k).T(), mat.NewVecDense(k, bounds)); err != nil {
		t.Fatal(err)
	}
	thin := q.Slice(0, n, 0, k)
	floats.Add(pulls.RawVector().Data, times(thin.T(), z))
	return times(thin, pulls.RawVector().Data)
}

// checkMinima holds a path and the single fits at its penalties to their minima.
func (c netCase) checkMinima(t *testing.T, grid sketchopt.Grid) {
	t.Helper()
	path := c.path(t, grid)
	for k, p := range path.Points {
		c.checkMinimum(t, path.Result(k, 0), p.Lambda)
		c.checkMinimum(t, c.fit(t, p.Lambda), p.Lambda)
	}
}

func eachMix(t *testing.T, test func(t *testing.T, c netCase)) {
	for _, c := range []netCase{{ratio: 1}, {ratio: 0.5}, {ratio: 1, logistic: true}, {ratio: 0.5, logistic: true}} {
		t.Run(fmt.Sprintf("logistic %v, α %v", c.logistic, c.ratio), func(t *testing.T) { test(t, c) })
	}
}

// observe adds noise to some margins, and for a logistic case takes their signs.
func (c netCase) observe(seed uint64, margins []float64) []float64 {
	floats.Add(margins, mattest.Normals(seed, len(margins)))
	if !c.logistic {
		return margins
	}
	return generate(len(margins), func(i int) float64 { return max(0, math.Copysign(1, margins[i])) })
}

func TestTheStartAndTheEndOfShortEventsAreToldApart(t *testing.T) {
	const n = 300
	times, lengths := mattest.Normals(1, n), mattest.Normals(2, n)
	starts := generate(n, func(i int) float64 { return 1.7e9 + 1e7*times[i] })
	ends := generate(n, func(i int) float64 { return starts[i] + 5 + lengths[i] })
	eachMix(t, func(t *testing.T, c netCase) {
		c.RowBlock = linalg.RowBlock{Features: columns(starts, ends, mattest.Normals(3, n)), Targets: c.observe(4, generate(n, func(i int) float64 { return 2 * lengths[i] }))}
		c.opts.Intercept = true
		c.checkMinima(t, sketchopt.Grid{Lambdas: []float64{1000, 10, 1}})
		if x := c.fit(t, 1).X; !(x[1] > 1.5 && x[0] < -1.5) {
			t.Errorf("the coefficients %v miss the events' lengths", x)
		}
	})
}

func TestColumnsFarFromZeroNeedNoIntercept(t *testing.T) {
	eachMix(t, func(t *testing.T, c netCase) {
		for seed := range uint64(12) {
			a := mattest.Random(seed, 60, 10)
			b := c.observe(seed+100, times(a, []float64{1, -1, 0.5, 0, 0, 0, 0, 0, 0, 0}))
			a.Apply(func(_, j int, v float64) float64 { return v + 1e6*float64(j%2) }, a)
			c.RowBlock = linalg.RowBlock{Features: a, Targets: b}
			c.checkMinima(t, sketchopt.Grid{Lambdas: []float64{1e4, 10, 3, 1, 0.1, 0.01}})
		}
	})
}

func TestColumnsWithHeavyTails(t *testing.T) {
	eachMix(t, func(t *testing.T, c netCase) {
		for seed := range uint64(6) {
			a := mattest.Random(seed, 150, 5)
			a.DivElem(a, mattest.Random(seed+50, 150, 5))
			c.RowBlock, c.opts.Intercept = linalg.RowBlock{Features: a, Targets: c.observe(seed+100, times(a, []float64{1, -1, 0.5, 0, 0}))}, true
			c.checkMinima(t, sketchopt.Grid{Lambdas: []float64{10, 1e-4}})
		}
	})
}

func TestOurGridGetsPastAHugeColumnThatExplainsNothing(t *testing.T) {
	const n = 200
	for _, cols := range []int{4, 300} {
		a, x := mattest.Random(1, n, cols), make([]float64, cols)
		x[1], x[2] = 3, -2
		b := netCase{}.observe(2, times(a, x))
		a.SetCol(0, generate(n, func(i int) float64 { return 1.7e9 + 1e7*a.At(i, 0) }))
		c := netCase{RowBlock: linalg.RowBlock{Features: a, Targets: b}, ratio: 1, opts: sketchopt.Options{Intercept: true}}
		path := c.path(t, sketchopt.Grid{Folds: 5})
		mattest.NearVec(t, "the chosen coefficients", path.Result(path.Best, 0).X, x, 0.15)
	}
}

func TestAWideRidgePathKeepsAColumnThatIsAlmostConstant(t *testing.T) {
	for _, logistic := range []bool{false, true} {
		c := netCase{RowBlock: likeColumns(36, 530, logistic), logistic: logistic, opts: sketchopt.Options{Intercept: true}}
		want, a := c.fit(t, 1), c.Features.(*mat.Dense)
		a.SetCol(0, generate(36, func(i int) float64 { return 1e14 + a.At(i, 0) })) // which rounds it to 1/64
		mattest.NearVec(t, "x", c.path(t, sketchopt.Grid{Lambdas: []float64{10, 1}}).Result(1, 0).X, want.X, 0.02)
	}
}

func TestAnL1LogisticFitToDependentIndicators(t *testing.T) {
	a, b := expected{File: "classification/agaricus.libsvm"}.read(t)
	c := netCase{RowBlock: linalg.RowBlock{Features: a, Targets: b}, logistic: true, ratio: 1, opts: sketchopt.Options{Intercept: true}}
	for _, lambda := range []float64{100, 40.48} {
		c.checkOptimal(t, c.fit(t, lambda), lambda)
	}
}

func TestAKinkedLossFarFromZeroHasTheSamePath(t *testing.T) {
	pathAt := func(origin float64) *sketchopt.Path {
		rows := likeColumns(120, 5, false)
		floats.AddConst(origin, rows.Targets)
		problem := sketchopt.ElasticNet{Problem: sketchopt.MinimizeProblem{Loss: rowLoss(huber)}, L1Ratio: 0.5}
		path, err := sketchopt.FitPath(t.Context(), rows, problem, sketchopt.Grid{Count: 4}, sketchopt.Options{Intercept: true})
		if err != nil {
			t.Fatal(err)
		}
		return path
	}
	near, far := pathAt(0), pathAt(100)
	for k := range near.Points {
		got, want := far.Result(k, 0), near.Result(k, 0)
		mattest.NearVec(t, "x, and the intercept", append(got.X, got.Intercept-100), append(want.X, want.Intercept), 1e-7)
	}
}
