package sketchopt_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// textRows have a family's targets, weights and offsets, and words for features. Some have no weight.
func textRows(t *testing.T, name string) linalg.RowBlock {
	b := glmRows(t, name)
	b.Features, b.Clusters = words(t, 3000, 9000), nil
	repeat := func(x []float64) []float64 { return generate(3000, func(i int) float64 { return x[i%len(x)] }) }
	b.Targets, b.Weights = repeat(b.Targets), repeat(b.Weights[:599])
	if b.Offsets != nil {
		b.Offsets = repeat(b.Offsets)
	}
	clear(b.Weights[40:60])
	return b
}

func checkPacked(t *testing.T, res *sketchopt.Result) {
	t.Helper()
	if res.Solver != "packed-newton" {
		t.Errorf("the solver was %s", res.Solver)
	}
}

func TestEveryFamilyFitsTexts(t *testing.T) {
	for name, problem := range glms {
		b := textRows(t, name)
		for _, opts := range []sketchopt.Options{{Lambda: 1}, {Lambda: 0.2, Intercept: true}} {
			t.Run(fmt.Sprint(name, " ", opts.Lambda), func(t *testing.T) {
				res := mustFit(t, b, problem, opts)
				checkPacked(t, res)
				checkMinimum(t, name, b, res, opts.Lambda, 0, opts.Intercept)
				losses, _ := rowLosses(name, b, res)
				penalty := 0.0
				for _, class := range classFits(res) {
					penalty += opts.Lambda / 2 * floats.Dot(class.X, class.X)
				}
				objective := floats.Dot(losses, b.Weights) + penalty
				if name == "lstsq" {
					objective *= 2
				}
				eachNear(t, "objective", []float64{res.Objective}, []float64{objective}, 1e-10)

				opts.Start, opts.Threads = res, 1
				again := mustFit(t, b, problem, opts)
				got, _ := flat(again)
				want, _ := flat(res)
				mattest.NearVec(t, "from its own answer", got, want, 1e-8)
				if again.Iterations > 2 {
					t.Errorf("from its own answer it took %d rounds", again.Iterations)
				}
			})
		}
	}
}

func TestRidgePathsOfTexts(t *testing.T) {
	for _, name := range []string{"poisson", "multinomial"} {
		b := textRows(t, name)
		path, err := sketchopt.FitPath(t.Context(), b, glms[name], sketchopt.Grid{Lambdas: []float64{30, 5, 1}, Folds: 2}, sketchopt.Options{Intercept: true})
		if err != nil {
			t.Fatal(err)
		}
		for k, p := range path.Points {
			checkMinimum(t, name, b, path.Result(k, 0), p.Lambda, 0, true)
		}
		checkPacked(t, path.Result(2, 0))
	}
}

func TestTextsOfAnyScale(t *testing.T) {
	b := textRows(t, "logistic")
	want := mustFit(t, b, sketchopt.LogisticModel, sketchopt.Options{Lambda: 1, Intercept: true})
	for _, scale := range []float64{1e-100, 1e100} {
		a := words(t, 3000, 9000)
		_, _, values := a.RawCSR()
		floats.Scale(scale, values)
		b.Features = a
		got := mustFit(t, b, sketchopt.LogisticModel, sketchopt.Options{Lambda: scale * scale, Intercept: true})
		floats.Scale(scale, got.X)
		mattest.NearVec(t, fmt.Sprint("x at ", scale), got.X, want.X, 1e-7)
		values[17] = math.NaN()
		if _, err := sketchopt.Fit(t.Context(), b, sketchopt.LogisticModel, sketchopt.Options{Lambda: 1}); !errors.Is(err, sketchopt.ErrInput) {
			t.Errorf("a NaN gave %v", err)
		}
	}
}

func TestTextsStopAtTheLastRound(t *testing.T) {
	res, err := sketchopt.Fit(t.Context(), textRows(t, "logistic"), sketchopt.LogisticModel, sketchopt.Options{Lambda: 0.01, MaxIter: 2})
	if !errors.Is(err, sketchopt.ErrNotConverged) || res == nil || res.Iterations != 2 {
		t.Errorf("got %v", err)
	}
}

// Rounding in such a column's slope hides the others'.
func TestTextsWithATimestampTakeFewRounds(t *testing.T) {
	for _, name := range []string{"logistic", "multinomial"} {
		b := textRows(t, name)
		old, oldColumns, oldValues := b.Features.(*linalg.CSR).RawCSR()
		starts, columns, values := []int{0}, []int(nil), []float64(nil)
		for i := range b.Targets {
			columns = append(append(columns, oldColumns[old[i]:old[i+1]]...), 9000)
			values = append(append(values, oldValues[old[i]:old[i+1]]...), 1.7e9+float64(i*i%86400))
			starts = append(starts, len(values))
		}
		a, err := linalg.NewCSR(len(b.Targets), 9001, starts, columns, values)
		if err != nil {
			t.Fatal(err)
		}
		b.Features = a
		for _, intercept := range []bool{false, true} {
			res := mustFit(t, b, glms[name], sketchopt.Options{Lambda: 1, Intercept: intercept, MaxIter: 1000})
			checkMinimum(t, name, b, res, 1, 0, intercept)
			if res.Iterations > 200 || intercept && res.Warnings != nil {
				t.Errorf("%s took %d rounds, and warned %q", name, res.Iterations, res.Warnings)
			}
		}
	}
}
