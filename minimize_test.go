package sketchopt_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// rowLoss is a loss of one row: its value, slope and curvature.
type rowLoss func(margin, target float64) (value, slope, curvature float64)

func (l rowLoss) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i := range margins {
		values[i], slopes[i], curvatures[i] = l(margins[i], targets[i])
	}
}

func minimizing(loss sketchopt.Loss) problem {
	return func(ctx context.Context, a mat.Matrix, y []float64, opts sketchopt.Options) (*sketchopt.Result, error) {
		return sketchopt.Minimize(ctx, a, y, loss, opts)
	}
}

func textbookLogistic(z, y float64) (value, slope, curvature float64) {
	p := 1 / (1 + math.Exp(-z))
	return math.Log(1+math.Exp(z)) - y*z, p - y, p * (1 - p)
}

func huber(z, y float64) (value, slope, curvature float64) {
	if r := z - y; math.Abs(r) > 1 {
		return math.Abs(r) - 0.5, math.Copysign(1, r), 0
	}
	return (z - y) * (z - y) / 2, z - y, 1
}

// byNewton is the textbook method from a start, with the exact Hessian and halved steps.
func byNewton(t testing.TB, a mat.Matrix, y []float64, loss sketchopt.Loss, opts sketchopt.Options) sketchopt.Result {
	n, d := a.Dims()
	x := make([]float64, d+1)
	if opts.Start != nil {
		x[copy(x, opts.Start.X)] = opts.Start.Intercept
	}
	full := mat.NewDense(n, d+1, nil)
	full.Copy(a)
	if opts.Intercept {
		full.SetCol(d, generate(n, func(int) float64 { return 1 }))
	}
	values, slopes, curvatures := make([]float64, n), make([]float64, n), make([]float64, n)
	objective := func(x []float64) float64 {
		loss.Eval(values, slopes, curvatures, times(full, x), y)
		for i, w := range opts.Weights {
			values[i], slopes[i], curvatures[i] = w*values[i], w*slopes[i], w*curvatures[i]
		}
		return floats.Sum(values) + opts.Lambda*floats.Dot(x[:d], x[:d])/2
	}
	for range 60 {
		before, gradient := objective(x), times(full.T(), slopes)
		var (
			weighted, hessian mat.Dense
			step              mat.VecDense
		)
		weighted.Apply(func(i, _ int, v float64) float64 { return curvatures[i] * v }, full)
		hessian.Mul(full.T(), &weighted)
		for j := range d {
			gradient[j] += opts.Lambda * x[j]
			hessian.Set(j, j, hessian.At(j, j)+opts.Lambda)
		}
		if !opts.Intercept {
			hessian.Set(d, d, 1)
		}
		if err := step.SolveVec(&hessian, mat.NewVecDense(d+1, gradient)); err != nil {
			t.Fatal(err)
		}
		next := floats.SubTo(make([]float64, d+1), x, step.RawVector().Data)
		for mattest.Exceeds(objective(next), before+1e-13*math.Abs(before)) {
			floats.Scale(0.5, floats.AddTo(next, next, x))
		}
		x = next
		if step.Norm(2) <= 1e-11*floats.Norm(x, 2) {
			return sketchopt.Result{X: x[:d], Intercept: x[d], Objective: objective(x)}
		}
	}
	t.Fatal("the textbook method did not converge")
	return sketchopt.Result{}
}

func TestACallersOwnLoss(t *testing.T) {
	a, b := noisy(400, 6)
	counts := generate(400, func(i int) float64 { return math.Floor(math.Exp(b[i]/30) + float64(i%3)) })
	for name, c := range map[string]struct {
		loss sketchopt.Loss
		y    []float64
	}{
		"poisson": {poisson{}, counts},
		"huber":   {rowLoss(huber), b},
		// Every row starts with a slope and no curvature.
		"huber from afar": {rowLoss(huber), generate(400, func(i int) float64 { return b[i] + 1e4 })},
	} {
		for _, opts := range []sketchopt.Options{{Intercept: true}, {Intercept: true, Lambda: 3, Workers: 3, Weights: someWeights(400)}} {
			t.Run(name, func(t *testing.T) {
				res := minimizing(c.loss).solve(t, a, c.y, opts)
				opts.Start = res
				agree(t, res, byNewton(t, a, c.y, c.loss, opts), 1e-8)
			})
		}
	}
}

// With a few rows in a narrow curved zone, the Newton step is short and the way is long.
func TestAKinkIsNotConvergence(t *testing.T) {
	a, noise := mattest.Random(1, 100, 4), mattest.Normals(2, 100)
	for _, c := range []struct{ unit, tol float64 }{{1e4, 1e-4}, {1e6, 1e-6}, {1e10, 0}} {
		y := floats.ScaleTo(make([]float64, 100), c.unit, noise)
		res := minimizing(rowLoss(huber)).solve(t, a, y, sketchopt.Options{Tol: c.tol})
		slopes, margins := make([]float64, 100), times(a, res.X)
		for i := range slopes {
			_, slopes[i], _ = huber(margins[i], y[i])
		}
		if gradient := times(a.T(), slopes); mattest.Exceeds(floats.Norm(gradient, 2), 1e-4) {
			t.Errorf("%+v: the gradient is %v", c, gradient)
		}
	}
}

func TestAFlatEndKeepsItsMinimum(t *testing.T) {
	squaredHinge := rowLoss(func(z, y float64) (value, slope, curvature float64) {
		miss := max(0, 1-y*z)
		return miss * miss, -2 * y * miss, 2 * math.Ceil(min(miss, 1))
	})
	a := mattest.Random(1, 100, 3)
	y := generate(100, func(i int) float64 { return math.Copysign(1, a.At(i, 0)+a.At(i, 1)) })
	res, err := sketchopt.Minimize(t.Context(), a, y, squaredHinge, sketchopt.Options{Intercept: true})
	if res == nil || mattest.Exceeds(res.Objective, 1e-20) {
		t.Errorf("got %+v and %v", res, err)
	}
}

func TestALossWithADomainNeedsAStartInIt(t *testing.T) {
	loss := rowLoss(func(z, y float64) (value, slope, curvature float64) {
		if z <= 0 {
			return math.Inf(1), 0, 0
		}
		return z - y*math.Log(z), 1 - y/z, y / (z * z)
	})
	a, y := columns([]float64{1, 1, 1}), []float64{1, 2, 6}
	minimizing(loss).refused(t, "not finite at the starting point", a, y, sketchopt.Options{})
	for _, start := range []float64{1e-6, 1e6} {
		res := minimizing(loss).solve(t, a, y, sketchopt.Options{Start: &sketchopt.Result{X: []float64{start}}})
		mattest.NearVec(t, "X", res.X, []float64{3}, 1e-10)
	}
}

func TestAFaultyLossNeverConverges(t *testing.T) {
	a, b := noisy(100, 3)
	minimizing(nil).refused(t, "loss is nil", a, b, sketchopt.Options{})
	concave := rowLoss(func(z, _ float64) (value, slope, curvature float64) { return -z * z, -2 * z, -2 })
	minimizing(concave).refused(t, "must be convex", a, b, sketchopt.Options{})

	zeros := make([]float64, 100)
	for name, c := range map[string]struct {
		loss sketchopt.Loss
		y    []float64
		want string
	}{
		"no minimum": {poisson{}, zeros, "flat along some direction"},
		"unbounded":  {rowLoss(func(z, _ float64) (value, slope, curvature float64) { return z, 1, 0 }), b, ""},
		"kinked": {rowLoss(func(z, y float64) (value, slope, curvature float64) {
			return math.Abs(z - y), math.Copysign(1, z-y), 0
		}), b, ""},
		"wrong slope": {rowLoss(func(z, y float64) (value, slope, curvature float64) { return (z - y) * (z - y), z + y, 1 }), b, "values and slopes disagree"},
	} {
		res, err := sketchopt.Minimize(t.Context(), a, c.y, c.loss, sketchopt.Options{Intercept: true})
		if !errors.Is(err, sketchopt.ErrNotConverged) || !strings.Contains(err.Error(), c.want) || res.Converged {
			t.Errorf("%s: got %+v and %v", name, res, err)
		}
	}
}
