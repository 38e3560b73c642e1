package sketchopt_test

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestAResultSaysWhatRan(t *testing.T) {
	labelled := func(a mat.Matrix, b []float64) linalg.RowBlock {
		return linalg.RowBlock{Features: a, Targets: generate(len(b), func(i int) float64 { return max(0, math.Copysign(1, math.Sin(1e3*b[i]))) })}
	}
	a, b := noisy(3000, 8)
	tall, tiny, wide, ill := labelled(a, b), labelled(noisy(50, 3)), labelled(noisy(20, 300)), labelled(accuracy.Conditioned(1, 3000, 8, 1e10), b)
	far := mat.DenseCopyOf(a)
	far.SetRow(0, generate(8, func(int) float64 { return 1e12 }))
	lstsq, logistic, lasso := sketchopt.LeastSquaresModel, sketchopt.LogisticModel, sketchopt.LassoModel
	using := func(m sketchopt.Method) sketchopt.Options { return sketchopt.Options{Lambda: 1, Method: m} }
	for _, c := range []struct {
		want    string
		rows    linalg.RowBlock
		problem sketchopt.Problem
		opts    sketchopt.Options
	}{
		{"pcg tiny gram", tiny, lstsq, sketchopt.Options{}},
		{"pcg refine gram", tall, lstsq, using(sketchopt.PCG{Sketch: kernels.Identity{}})},
		{"pcg refine reduced-gram", tall, lstsq, using(sketchopt.PCG{Sketch: kernels.Identity{}, Precision: sketchopt.ReducedPrecision})},
		{"pcg refine diagonal", tall, lstsq, using(sketchopt.PCG{Sketch: kernels.Identity{}, Solver: averaging.SolveCG})},
		{"pcg refine sketch", tall, lstsq, using(sketchopt.PCG{})},
		{"direct refine qr", ill, lstsq, sketchopt.Options{}},
		{"pcg refine qr", ill, lstsq, sketchopt.Options{Method: sketchopt.PCG{Sketch: kernels.Identity{}}}},
		{"direct wide woodbury", wide, lstsq, using(nil)},
		{"ihs newton sketch", tall, lstsq, using(sketchopt.IHS{})},
		{"oneshot oneshot sketch", tall, lstsq, using(sketchopt.OneShot{})},
		{"oneshot stacked sketch", tall, lstsq, sketchopt.Options{Method: sketchopt.OneShot{}, Workers: 2, Shard: true}},
		{"pcg newton gram", tall, logistic, using(nil)},
		{"pcg newton woodbury", wide, logistic, using(nil)},
		{"direct careful qr", labelled(far, b), logistic, sketchopt.Options{Intercept: true}},
		{"pcg proximal gram", tall, lasso, using(nil)},
		{"newton barrier sketch", tall, lasso, using(sketchopt.Newton{})},
		{"newton barrier gram", tiny, sketchopt.ProjectProblem{C: []float64{1, 2, 3}, Bound: 1}, sketchopt.Options{}},
	} {
		res, err := sketchopt.Fit(t.Context(), c.rows, c.problem, c.opts)
		if err != nil {
			t.Errorf("%s: %v", c.want, err)
		} else if got := res.Method.String() + " " + res.Solver + " " + res.Preconditioner; got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestAModelKindIsItsProblem(t *testing.T) {
	a, b := noisy(100, 4)
	rows := linalg.RowBlock{Features: a, Targets: generate(len(b), func(i int) float64 { return float64(i % 2) })}
	for kind, problem := range map[sketchopt.ModelKind]sketchopt.Problem{
		sketchopt.LeastSquaresModel: sketchopt.LeastSquaresProblem{}, sketchopt.LogisticModel: sketchopt.LogisticProblem{}, sketchopt.LassoModel: sketchopt.LassoProblem{},
	} {
		var models [2]*sketchopt.Model
		for k, p := range []sketchopt.Problem{kind, problem} {
			res, err := sketchopt.Fit(t.Context(), rows, p, sketchopt.Options{Lambda: 1})
			if err == nil {
				models[k], err = res.Model(linalg.Schema{})
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		if models[0].Kind != kind || !reflect.DeepEqual(models[0], models[1]) {
			t.Errorf("%s: got %+v, want %+v", kind, models[0], models[1])
		}
	}
	for _, kind := range []sketchopt.ModelKind{"", "ridge", sketchopt.CustomModel} {
		if _, err := sketchopt.Fit(t.Context(), rows, kind, sketchopt.Options{}); !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), `"lstsq"`) {
			t.Errorf("%q: got %v", kind, err)
		}
	}
}
