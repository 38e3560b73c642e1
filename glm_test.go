package sketchopt_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestEveryFamilyTakesEveryPenalty(t *testing.T) {
	for name, problem := range glms {
		b := glmRows(t, name)
		for _, ratio := range []float64{0, 0.5, 1} {
			for _, opts := range []sketchopt.Options{{Lambda: 0.1, Intercept: true}, {Lambda: 20, Intercept: true, Workers: 2, Shard: true}, {Lambda: 5}} {
				res := mustFit(t, b, sketchopt.ElasticNet{Problem: problem, L1Ratio: ratio}, opts)
				checkMinimum(t, name, b, res, opts.Lambda, ratio, opts.Intercept)
			}
		}
	}
}

func TestEveryFamilyTakesEveryMethod(t *testing.T) {
	none := kernels.Identity{}
	methods := []sketchopt.Method{
		sketchopt.Direct{}, sketchopt.Newton{}, sketchopt.PCG{}, sketchopt.PCG{Sketch: none}, sketchopt.PCG{Sketch: none, Precision: sketchopt.ReducedPrecision},
		sketchopt.Newton{Sketch: kernels.Gaussian{}, SketchSizes: []int{200}, Correction: averaging.Paper{Rule: averaging.MeanRootCurvature}, Safeguard: averaging.LineSearch},
		sketchopt.PCG{Sketch: none, Solver: averaging.SolveCG},
	}
	for name, problem := range glms {
		b := glmRows(t, name)
		for k, method := range methods {
			for _, lambda := range []float64{2, 0}[:2-k/6] {
				t.Run(fmt.Sprint(name, " ", k, " ", lambda), func(t *testing.T) {
					res := mustFit(t, b, problem, sketchopt.Options{Lambda: lambda, Intercept: true, Method: method, Workers: 1 + k%2})
					checkMinimum(t, name, b, res, lambda, 0, true)
				})
			}
		}
	}
}

func TestEveryFamilyHasPathsAndFolds(t *testing.T) {
	const folds = 3
	for name, problem := range glms {
		b := glmRows(t, name)
		b.Folds = generate(len(b.Targets), func(i int) float64 { return float64(i % folds) })
		for _, ratio := range []float64{0, 1} {
			net, opts := sketchopt.ElasticNet{Problem: problem, L1Ratio: ratio}, sketchopt.Options{Intercept: true}
			path, err := sketchopt.FitPath(t.Context(), b, net, sketchopt.Grid{Count: 6, GivenFolds: true}, opts)
			if err != nil {
				t.Fatal(name, err)
			}
			for k, p := range path.Points {
				checkMinimum(t, name, b, path.Result(k, 0), p.Lambda, ratio, true)
			}
			nonzero := func(f sketchopt.SparseFit) bool { return len(f.Columns) > 0 }
			if ratio == 1 && (slices.ContainsFunc(path.Points[0].Fits, nonzero) || !slices.ContainsFunc(path.Points[1].Fits, nonzero)) {
				t.Errorf("%s: the grid does not start where the first column enters", name)
			}
			point, want := path.Points[3], 0.0
			for fold := range folds {
				kept := b
				kept.Weights = generate(len(b.Targets), func(i int) float64 { return b.Weights[i] * min(1, math.Abs(b.Folds[i]-b.Folds[fold])) })
				opts.Lambda = point.Lambda * floats.Sum(kept.Weights) / floats.Sum(b.Weights)
				losses, _ := rowLosses(name, b, mustFit(t, kept, net, opts))
				want += 2 * (floats.Dot(losses, b.Weights) - floats.Dot(losses, kept.Weights)) / floats.Sum(b.Weights)
			}
			eachNear(t, name+": held-out loss", []float64{point.Loss}, []float64{want}, 1e-8)
		}
	}
}

func TestStandardizeSuitsEveryFamily(t *testing.T) {
	for name, problem := range glms {
		b, opts := glmRows(t, name), sketchopt.Options{Intercept: true, Lambda: 30}
		b.Weights = nil
		scaled, deviations := b, []float64(nil)
		a := mat.DenseCopyOf(b.Features)
		for j := range a.RawMatrix().Cols {
			column := mat.Col(nil, j, a)
			floats.AddConst(-floats.Sum(column)/600, column)
			deviations = append(deviations, floats.Norm(column, 2)/math.Sqrt(600))
		}
		a.Apply(func(_, j int, v float64) float64 { return v / deviations[j] }, a)
		scaled.Features = a
		want, _ := flat(mustFit(t, scaled, problem, opts))
		for part := range slices.Chunk(want, len(deviations)+1) {
			floats.Div(part[:len(deviations)], deviations)
		}
		opts.Standardize = true
		got, _ := flat(mustFit(t, b, problem, opts))
		mattest.NearVec(t, name, got, want, 1e-8)
	}
}

// Wide rows have solvers of their own, and sparse ones need no factor.
func TestOffsetsReachEverySolver(t *testing.T) {
	for _, name := range []string{"lstsq", "poisson", "logistic"} {
		b := glmRows(t, name).Slice(0, 60)
		for _, a := range []mat.Matrix{mattest.Random(1, 60, 700), forms.CSR(t, forms.Coarse(1, 60, 700)), mattest.Random(1, 60, 2)} {
			b.Features = a
			checkMinimum(t, name, b, mustFit(t, b, glms[name], sketchopt.Options{Intercept: true, Lambda: 3}), 3, 0, true)
			path, err := sketchopt.FitPath(t.Context(), b, glms[name], sketchopt.Grid{Lambdas: []float64{30, 3}}, sketchopt.Options{Intercept: true})
			if err != nil {
				t.Fatal(err)
			}
			checkMinimum(t, name, b, path.Result(1, 0), 3, 0, true)
		}
	}
}

// Multiplying the targets moves only the intercept, or with no intercept the coefficient of a constant.
func TestLargeTargetsAndFarStartsDoNotOverflow(t *testing.T) {
	for _, name := range []string{"poisson", "gamma", "tweedie"} {
		b := glmRows(t, name)
		want, _ := flat(mustFit(t, b, glms[name], sketchopt.Options{Intercept: true}))
		for _, factor := range []float64{1e-30, 1e15, 1e100} {
			large, moved := b, slices.Clone(want)
			large.Targets = floats.ScaleTo(make([]float64, 600), factor, b.Targets)
			moved[43] += math.Log(factor)
			for _, far := range []float64{0, 1000, -1000} {
				start := &sketchopt.Result{X: slices.Repeat([]float64{far}, 43)}
				got, _ := flat(mustFit(t, large, glms[name], sketchopt.Options{Intercept: true, Start: start}))
				eachNear(t, fmt.Sprint(name, " times ", factor), got, moved, 1e-7)
			}
			var withOnes mat.Dense
			withOnes.Augment(b.Features, columns(slices.Repeat([]float64{1}, 600)))
			large.Features = &withOnes
			mattest.NearVec(t, fmt.Sprint(name, " with no intercept, times ", factor), mustFit(t, large, glms[name], sketchopt.Options{}).X, moved, 1e-9)
		}
		floats.AddConst(900, b.Offsets)
		want[43] -= 900
		got, _ := flat(mustFit(t, b, glms[name], sketchopt.Options{Intercept: true}))
		eachNear(t, name+" with large offsets", got, want, 1e-7)
	}
}

func TestHugeCountsKeepTheirDeviance(t *testing.T) {
	// Each count is a million from its mean of 1e12, which is one standard deviation.
	b := linalg.RowBlock{Features: columns([]float64{0, 0, 1, 1}), Targets: []float64{1e12 - 1e6, 1e12 + 1e6, 4e12 - 2e6, 4e12 + 2e6}}
	res := mustFit(t, b, sketchopt.PoissonModel, sketchopt.Options{Intercept: true})
	eachNear(t, "x and deviance", []float64{res.X[0], res.Deviance}, []float64{math.Log(4), 4}, 1e-7)
}

func TestTweedieMeetsPoissonAndGamma(t *testing.T) {
	b, opts := glmRows(t, "gamma"), sketchopt.Options{Intercept: true}
	for power, problem := range map[float64]sketchopt.Problem{1: glms["poisson"], 1 + 1e-12: glms["poisson"], 2 - 1e-12: glms["gamma"], 2: glms["gamma"]} {
		got, want := mustFit(t, b, sketchopt.TweedieProblem{Power: power}, opts), mustFit(t, b, problem, opts)
		mattest.NearVec(t, fmt.Sprint("power ", power), append(got.X, got.Deviance/600), append(want.X, want.Deviance/600), 1e-9)
	}
}

func TestTargetsThatAFamilyRefuses(t *testing.T) {
	a := columns([]float64{1, 2, 3, 4})
	for _, c := range []struct {
		problem sketchopt.Problem
		b       linalg.RowBlock
		want    string
	}{
		{sketchopt.PoissonModel, linalg.RowBlock{Targets: []float64{1, 0, -2, 3}}, "row 2 (counting from 0) has -2, but a count must not be negative"},
		{sketchopt.PoissonModel, linalg.RowBlock{Targets: make([]float64, 4)}, "nothing to fit"},
		{sketchopt.GammaModel, linalg.RowBlock{Targets: []float64{1, 0, 2, 3}}, "row 1 (counting from 0) has 0, but a gamma target must be positive"},
		{sketchopt.TweedieProblem{Power: 2}, linalg.RowBlock{Targets: []float64{1, 0, 2, 3}}, "must be positive"},
		{sketchopt.TweedieProblem{}, linalg.RowBlock{Targets: []float64{1, 0, 2, 3}}, "from 1 to 2"},
		{sketchopt.LogisticModel, linalg.RowBlock{Targets: []float64{0, 0.5, 0, 0.5}}, "may be two labels or shares"},
		{sketchopt.LogisticModel, linalg.RowBlock{Targets: []float64{0, 0.5, 1, 7}}, "row 3 (counting from 0) has 7"},
		{sketchopt.LogisticProblem{Labels: true}, linalg.RowBlock{Targets: []float64{0, 0.5, 1, 0}}, "multinomial"},
		{sketchopt.LogisticProblem{Shares: true}, linalg.RowBlock{Targets: []float64{-1, 1, 1, -1}}, "shares must be from 0 to 1"},
		{sketchopt.MultinomialModel, linalg.RowBlock{Targets: []float64{0, 1, 2, 0}, Offsets: make([]float64, 4)}, "offsets do not apply"},
		{sketchopt.MultinomialModel, linalg.RowBlock{Targets: make([]float64, 4)}, "two classes"},
		{sketchopt.PoissonModel, linalg.RowBlock{Targets: []float64{1, 0, 2, 3}, Offsets: []float64{0, math.Inf(-1), 0, 0}}, "offset of row 1"},
		{sketchopt.LeastSquaresModel, linalg.RowBlock{Targets: []float64{1, 0, 2, 3}, Offsets: []float64{0, math.NaN(), 0, 0}}, "offset of row 1"},
	} {
		c.b.Features = a
		if _, err := sketchopt.Fit(t.Context(), c.b, c.problem, sketchopt.Options{Lambda: 1}); !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestTwoFractionsAreWhatTheProblemSays(t *testing.T) {
	b := linalg.RowBlock{Features: columns([]float64{0, 0, 0, 1, 1, 1}), Targets: []float64{0.2, 0.2, 0.8, 0.2, 0.8, 0.8}}
	for problem, want := range map[sketchopt.LogisticProblem]float64{{Labels: true}: math.Log(4), {Shares: true}: math.Log(2.25)} {
		eachNear(t, "x", mustFit(t, b, problem, sketchopt.Options{Intercept: true}).X, []float64{want}, 1e-9)
	}
}

func TestALevelWithNoEventsIsNamed(t *testing.T) {
	names := make([]string, 43)
	for j := range names {
		names[j] = fmt.Sprint("g=", j-3)
	}
	for _, name := range []string{"poisson", "tweedie"} {
		for level, want := range map[int]string{7: "no events in the rows of column g=7", 0: "reference level"} {
			b := glmRows(t, name)
			for i := level; i < len(b.Targets); i += 40 {
				b.Targets[i] = 0
			}
			for _, a := range []mat.Matrix{b.Features, mat.DenseCopyOf(b.Features), forms.CSR(t, b.Features)} {
				b.Features = a
				_, err := sketchopt.Fit(t.Context(), b, glms[name], sketchopt.Options{Intercept: true, Names: names})
				if !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), want) {
					t.Errorf("%s, %T: got %v, want %q", name, a, err, want)
				}
			}
			checkMinimum(t, name, b, mustFit(t, b, glms[name], sketchopt.Options{Intercept: true, Lambda: 1}), 1, 0, true)
		}
	}
}

func TestASavedModelGivesTheMeans(t *testing.T) {
	for name, problem := range glms {
		b := glmRows(t, name)
		res := mustFit(t, b, problem, sketchopt.Options{Intercept: true, Lambda: 1})
		model, err := res.Model(linalg.Schema{})
		if err != nil {
			t.Fatal(err)
		}
		var loaded sketchopt.Model
		text, err := json.Marshal(model)
		if err := errors.Join(err, json.Unmarshal(text, &loaded)); err != nil || !strings.Contains(string(text), `"version":3`) {
			t.Fatalf("%s: %v in %s", name, err, text)
		}
		means, err := loaded.Means(b.Features, b.Offsets)
		own, ownErr := res.Means(b.Features, b.Offsets)
		if err := errors.Join(err, ownErr); err != nil || !mat.Equal(means, own) {
			t.Fatalf("%s: the model's means are not the result's: %v", name, err)
		}
		// A row's slope is zero where its target is its mean.
		at := b
		at.Targets = mat.Col(nil, 0, means)
		if name == "multinomial" {
			at.Targets = slices.Repeat([]float64{1}, 600)
		}
		at.Weights = nil
		_, slopes := rowLosses(name, at, res)
		if name == "multinomial" {
			floats.Sub(slopes[0], mat.Col(nil, 0, means))
		} else if _, err := loaded.Means(b.Features, nil); !errors.Is(err, sketchopt.ErrInput) {
			t.Errorf("%s: with no offsets, got %v", name, err)
		}
		if worst := floats.Norm(slopes[0], math.Inf(1)); mattest.Exceeds(worst, 1e-12) {
			t.Errorf("%s: a mean is off by %v", name, worst)
		}
	}
}

func TestAReferenceLevelWithNoEventsIsNamedWithoutAnIntercept(t *testing.T) {
	b := glmRows(t, "poisson")
	stored, _ := b.Features.(*linalg.Coded).RawCodes()
	for i := range b.Targets {
		stored.Set(i, 2, stored.At(i, 2)+1)
		b.Targets[i] *= min(1, stored.At(i, 3)+1)
	}
	b.Features = coded(t, stored, map[int]int{2: 3, 3: 39})
	if _, err := sketchopt.Fit(t.Context(), b, sketchopt.PoissonModel, sketchopt.Options{}); !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), "reference level") {
		t.Errorf("got %v", err)
	}
}
