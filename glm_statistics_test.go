package sketchopt_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func answersOfR(t *testing.T) (answers map[string]map[string][]float64) {
	text, err := os.ReadFile("testdata/glm.json")
	if err == nil {
		err = json.Unmarshal(text, &answers)
	}
	if err != nil {
		t.Fatal(err)
	}
	return answers
}

// asInR picks the coefficients that R was asked for.
func asInR(name string, all []float64) []float64 {
	if name == "multinomial" {
		return all
	}
	return append(slices.Clone(all[:5]), all[42:]...)
}

// eachNear holds each number to its own size.
func eachNear(t *testing.T, name string, got, want []float64, tol float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %v, want %v", name, got, want)
	}
	for k, v := range want {
		if mattest.Exceeds(math.Abs(got[k]-v), tol*math.Abs(v)) && (!math.IsNaN(v) || !math.IsNaN(got[k])) {
			t.Errorf("%s[%d] is %v, want %v", name, k, got[k], v)
			return
		}
	}
}

func TestEveryFamilyAgreesWithR(t *testing.T) {
	answers := answersOfR(t)
	for name, problem := range glms {
		b, want := glmRows(t, name), answers[name]
		dense, sparse := b, b
		dense.Features, sparse.Features = mat.DenseCopyOf(b.Features), forms.CSR(t, b.Features)
		for form, source := range map[string]linalg.RowSource{"coded": b, "dense": dense, "sparse": sparse, "pieces": inPieces{b}} {
			t.Run(name+", "+form, func(t *testing.T) {
				for _, kind := range []string{"plain", "robust", "clustered"} {
					opts := sketchopt.Options{Intercept: true, StandardErrors: true, Robust: kind == "robust", Clustered: kind == "clustered"}
					if form == "pieces" {
						opts.Workers, opts.Shard = 3, true
					}
					res := mustFit(t, source, problem, opts)
					coef, errors := flat(res)
					eachNear(t, "coefficients", asInR(name, coef), want["coef"], 1e-8)
					eachNear(t, kind+" errors", asInR(name, errors), want[kind], 1e-8)
					checkSummary(t, name, res, want)
				}
			})
		}
	}
}

func checkSummary(t *testing.T, name string, res *sketchopt.Result, want map[string][]float64) {
	t.Helper()
	switch name {
	case "multinomial":
		eachNear(t, "deviance and AIC", []float64{res.Deviance, res.AIC - 20}, slices.Repeat(want["deviance"], 2), 1e-10)
		return
	case "lstsq":
		eachNear(t, "R²", []float64{res.RSquared}, []float64{1 - want["deviance"][0]/want["null"][0]}, 1e-10)
	default:
		eachNear(t, "deviances", []float64{res.Deviance, res.NullDeviance}, slices.Concat(want["deviance"], want["null"]), 1e-10)
	}
	eachNear(t, "dispersion and AIC", []float64{res.Dispersion, res.AIC}, slices.Concat(want["dispersion"], want["aic"], []float64{math.NaN()})[:2], 1e-9)
}

func TestLevelsNestedInClustersHaveNoErrors(t *testing.T) {
	for name, want := range answersOfR(t) {
		if name == "multinomial" {
			continue
		}
		b := glmRows(t, name)
		b.Clusters = generate(len(b.Targets), func(i int) float64 { return float64(i % 10) })
		res := mustFit(t, b, glms[name], sketchopt.Options{Intercept: true, StandardErrors: true, Clustered: true})
		_, errors := flat(res)
		eachNear(t, name, errors, slices.Concat(want["nested"], slices.Repeat([]float64{math.NaN()}, 40)), 1e-8)
		if res.Preconditioner != "eliminated" || res.Clusters != 10 || !strings.Contains(strings.Join(res.Warnings, ""), "lie in one cluster") {
			t.Errorf("%s: got %q for %d clusters, by %s", name, res.Warnings, res.Clusters, res.Preconditioner)
		}
	}
}

func TestAReferenceLevelInOneClusterLeavesItsFactorNoErrors(t *testing.T) {
	b := glmRows(t, "lstsq")
	for i := 0; i < len(b.Clusters); i += 40 {
		b.Clusters[i] = 3
	}
	_, errors := flat(mustFit(t, b, sketchopt.LeastSquaresModel, sketchopt.Options{Intercept: true, StandardErrors: true, Clustered: true}))
	for j, v := range errors {
		if math.IsNaN(v) != (j >= 4) {
			t.Errorf("error %d is %v", j, v)
		}
	}
}

func TestALevelOfOneRowCastsDoubtOnItsRobustError(t *testing.T) {
	b := glmRows(t, "lstsq")
	opts := sketchopt.Options{Intercept: true, StandardErrors: true, Robust: true, Workers: 2, Shard: true}
	for _, want := range []int{0, 1} {
		res := mustFit(t, b, sketchopt.LeastSquaresModel, opts)
		if len(res.Warnings) != want || want == 1 && !strings.Contains(res.Warnings[0], "too small for column 10 ") {
			t.Errorf("got %q", res.Warnings)
		}
		for i := 47; i < len(b.Weights); i += 40 {
			b.Weights[i] = 0
		}
	}
}

func TestFrequenciesAreRepeatedRowsInEveryError(t *testing.T) {
	for name, problem := range glms {
		b, repeated := glmRows(t, name), linalg.RowBlock{}
		var data []float64
		for i, count := range b.Weights {
			for range int(count) {
				data, repeated.Targets, repeated.Clusters = append(data, mat.Row(nil, i, b.Features)...), append(repeated.Targets, b.Targets[i]), append(repeated.Clusters, b.Clusters[i])
			}
		}
		b.Offsets, repeated.Features = nil, mat.NewDense(len(repeated.Targets), len(data)/len(repeated.Targets), data)
		for _, opts := range []sketchopt.Options{{}, {Robust: true}, {Clustered: true, Intercept: true}} {
			opts.StandardErrors = true
			_, want := flat(mustFit(t, repeated, problem, opts))
			opts.Frequencies = true
			_, got := flat(mustFit(t, b, problem, opts))
			eachNear(t, name, got, want, 1e-8)
		}
	}
}

func TestTheScaleOfRelativeWeightsDoesNotChangeASandwich(t *testing.T) {
	for name, problem := range glms {
		b, opts := glmRows(t, name), sketchopt.Options{Intercept: true, StandardErrors: true, Robust: true}
		_, want := flat(mustFit(t, b, problem, opts))
		floats.Scale(1e-7, b.Weights)
		_, got := flat(mustFit(t, b, problem, opts))
		eachNear(t, name, got, want, 1e-8)
	}
}

func TestOverdispersedCountsGetAWarning(t *testing.T) {
	for robust, want := range map[bool]int{false: 1, true: 0} {
		res := mustFit(t, glmRows(t, "poisson"), sketchopt.PoissonModel, sketchopt.Options{Intercept: true, StandardErrors: true, Robust: robust})
		if len(res.Warnings) != want || want > 0 && !strings.Contains(res.Warnings[0], "ask for robust") {
			t.Errorf("robust %v: got %q", robust, res.Warnings)
		}
	}
}

func TestSeveralTargetsHaveOffsetsAndSandwichesOfTheirOwn(t *testing.T) {
	b, opts := glmRows(t, "lstsq"), sketchopt.Options{Intercept: true, StandardErrors: true, Clustered: true}
	both := b
	both.AllTargets = columns(glmRows(t, "gamma").Targets, b.Targets)
	both.Targets = nil
	results, err := sketchopt.FitMany(t.Context(), both, sketchopt.LeastSquaresModel, opts)
	if err != nil {
		t.Fatal(err)
	}
	coef, errors := flat(results[1])
	want := answersOfR(t)["lstsq"]
	eachNear(t, "the second", slices.Concat(asInR("", coef), asInR("", errors)), slices.Concat(want["coef"], want["clustered"]), 1e-8)
}
