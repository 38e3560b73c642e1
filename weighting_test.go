package sketchopt_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

// The expected values are statsmodels': WLS on the rows that have weight, and GLM with freq_weights.

func TestRelativeWeightsAreNotCounts(t *testing.T) {
	a, b := columns([]float64{1, 2, 3, 4, 5, 6}), []float64{2.2, 3.9, 6.3, 8, 9.6, 12.4}
	weights := []float64{4, 100, 25, 400, 16, 100}
	for _, scale := range []float64{1, 1e-3, 7, 1e-100, 1e100} {
		res := solve(t, a, b, sketchopt.Options{Intercept: true, StandardErrors: true, Weights: floats.ScaleTo(make([]float64, 6), scale, weights)})
		c := res.Estimates[1]
		nearEach(t, fmt.Sprint(scale), append(standardErrors(res), c.PValue(), c.DegreesOfFreedom, res.RSquared),
			[]float64{0.0589912309345, 0.2439358715873, 0.24255469534574, 4, 0.9968436154634541}, 1e-10)
	}
	res := solve(t, a, b, sketchopt.Options{Intercept: true, StandardErrors: true, Weights: weights, Frequencies: true})
	nearEach(t, "frequencies", append(standardErrors(res), res.Estimates[1].DegreesOfFreedom), []float64{0.0046527741033, 0.0192397834086, 643}, 1e-10)
}

func TestRowsOfNoWeightAreNoObservations(t *testing.T) {
	cols, b, _ := smallTable()
	a, weights := columns(cols...), generate(len(b), func(i int) float64 { return 0.7 * float64(i%4) })
	opts := sketchopt.Options{Intercept: true, StandardErrors: true, Weights: weights}
	check := func(name string, res *sketchopt.Result, want ...float64) {
		t.Helper()
		nearEach(t, name, append(standardErrors(res), res.Estimates[0].DegreesOfFreedom, res.RSquared), want, 1e-10)
	}
	relative := []float64{0.5935812096567, 0.3501978559857, 0.3132777363512, 2.4746311524344, 14, 0.6139089638620434}

	results, err := sketchopt.LeastSquaresMany(t.Context(), a, columns(b, b), opts)
	if err != nil {
		t.Fatal(err)
	}
	check("first target", results[0], relative...)
	check("second target", results[1], relative...)

	res, err := sketchopt.Fit(t.Context(), newStream(linalg.RowBlock{Features: a, Targets: b, Weights: weights}), sketchopt.LeastSquaresProblem{},
		sketchopt.Options{Intercept: true, StandardErrors: true, Shard: true, Workers: 3})
	if err != nil {
		t.Fatal(err)
	}
	check("shards", res, relative...)

	nan, sum := math.NaN(), floats.AddTo(make([]float64, len(b)), cols[0], cols[1])
	check("dependent", solve(t, columns(cols[0], cols[1], cols[2], sum), b, opts), nan, nan, relative[2], nan, relative[3], 14, relative[5])

	opts.Frequencies = true
	check("frequencies", solve(t, a, b, opts), 0.4823654927584, 0.284583404288, 0.2545807839043, 2.010974498215, 21.2, relative[5])
	opts.Frequencies, opts.Intercept = false, false
	check("no intercept", solve(t, a, b, opts), 0.5543860192266, 0.3461311316706, 0.3603853914317, 15, 0.7730069375520451)
}

func TestTheResultSaysHowItReadTheWeights(t *testing.T) {
	cols, b, labels := smallTable()
	a := columns(cols...)
	for _, c := range []struct {
		weight      float64
		frequencies bool
		want        string
	}{
		{2, false, "relative; if the weights are frequencies, set Options.Frequencies"},
		{2, true, "frequencies; if the weights are only relative, clear Options.Frequencies"},
		{0.5, false, "relative"},
		{0.5, true, "frequencies"},
		{1, false, "relative"},
	} {
		opts := sketchopt.Options{StandardErrors: true, Weights: slices.Repeat([]float64{c.weight}, len(b)), Frequencies: c.frequencies}
		if got := fmt.Sprint(solve(t, a, b, opts).Weighting); got != c.want {
			t.Errorf("%v: got %q", c, got)
		}

		res, plain := logistic.solve(t, a, labels, opts), logistic.solve(t, a, labels, sketchopt.Options{StandardErrors: true})
		nearEach(t, "logistic", standardErrors(res), floats.ScaleTo(make([]float64, len(cols)), 1/math.Sqrt(c.weight), standardErrors(plain)), 1e-9)
		if fmt.Sprint(res.Weighting) != "frequencies" || plain.Weighting != nil || warnsOf(res, "add up to 24") != (c.weight < 1 && !c.frequencies) {
			t.Errorf("logistic, %v: got %+v", c, res)
		}
	}
}

func TestFrequenciesNeedWeights(t *testing.T) {
	a, b := noisy(20, 2)
	opts := sketchopt.Options{Frequencies: true, StandardErrors: true}
	refused(t, "Options.Frequencies", a, b, opts)
	_, err := sketchopt.Fit(t.Context(), newStream(linalg.RowBlock{Features: a, Targets: b}), sketchopt.LeastSquaresProblem{}, opts)
	if !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), "Options.Frequencies") {
		t.Errorf("from a source, got %v", err)
	}
}

func TestAWeightIsACountOfRows(t *testing.T) {
	a, labels := forms.Coarse(1, 150, 5), generate(150, func(i int) float64 { return float64(i * i % 7 % 2) })
	weights := someWeights(150)
	var rows, targets []float64
	for i, w := range weights {
		for range int(w) {
			rows, targets = append(rows, a.RawRowView(i)...), append(targets, labels[i])
		}
	}
	a.Set(0, 0, 0x1p100) // it has no weight
	for name, p := range problems {
		opts := sketchopt.Options{Lambda: 2, Intercept: true, Workers: 2}
		want := p.solve(t, mat.NewDense(len(targets), 5, rows), targets, opts)
		for form, a := range forms.Of(t, a) {
			opts.Weights = weights
			t.Run(name+"/"+form, func(t *testing.T) { agree(t, p.solve(t, a, labels, opts), *want, 1e-8) })
		}
		for _, unit := range []float64{1e-150, 1e150} {
			opts.Lambda, opts.Weights = 2*unit, floats.ScaleTo(slices.Clone(weights), unit, weights)
			res := p.solve(t, a, labels, opts)
			res.Objective /= unit
			agree(t, res, *want, 1e-8)
		}
	}
}
