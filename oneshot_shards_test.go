package sketchopt_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
)

// sortedByTarget returns normal rows with b = A·(1, 2, 3) + 3·normal, in the order of b.
func sortedByTarget(rows int) (*mat.Dense, []float64) {
	a := mattest.Random(1, rows, 3)
	b, order := times(a, []float64{1, 2, 3}), make([]int, rows)
	floats.AddScaled(b, 3, mattest.Normals(2, rows))
	floats.Argsort(b, order)
	a.PermuteRows(order, false)
	return a, b
}

func TestOneShotOnSortedShards(t *testing.T) {
	const rows = 20_000
	a, b := sortedByTarget(rows)
	for _, opts := range []sketchopt.Options{{}, {Intercept: true, Lambda: 5000, Weights: someWeights(rows)}} {
		want := solve(t, a, b, opts)
		opts.Method, opts.Workers, opts.Shard = sketchopt.OneShot{}, 100, true
		res, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
		if err != nil {
			t.Fatal(err)
		}
		off := normError(res, *want)
		if mattest.Exceeds(off, 0.03) || mattest.Exceeds(off, 3*res.EstimatedError) || mattest.Exceeds(res.EstimatedError, 0.015) || res.Warnings != nil {
			t.Errorf("the error is %v, at %+v", off, res)
		}

		opts.Method = sketchopt.OneShot{Sketch: kernels.Identity{}}
		res, err = sketchopt.LeastSquares(t.Context(), a, b, opts)
		if err != nil || res.EstimatedError != 0 {
			t.Fatalf("with no sketch, got %+v and %v", res, err)
		}
		agree(t, res, *want, 1e-10)
	}
}

// The first shard has most of the leverage, and a slope of its own. That is the worst case for bias.
func TestOneShotOnUnlikeShardsHasNoBias(t *testing.T) {
	if testing.Short() {
		t.Skip("Monte Carlo")
	}
	const rows, cols, seeds = 120, 6, 400
	a, b := mattest.Random(1, rows, cols), mattest.Normals(2, rows)
	for i := range rows {
		if row := a.RawRowView(i); i < rows/4 {
			floats.Scale(3, row)
			b[i] += row[0]
		} else {
			b[i] -= 8 * row[0]
		}
	}
	for _, lambda := range []float64{0, 100} {
		opts := sketchopt.Options{Lambda: lambda, Intercept: true}
		want := solve(t, a, b, opts)
		// measure returns the bias in standard errors of a mean, and the error over its estimate.
		measure := func(correction averaging.Correction) (bias, honesty float64) {
			opts.Workers, opts.Shard, opts.Method = 4, true, sketchopt.OneShot{SketchSizes: []int{48}, Correction: correction}
			var firsts, actual, claimed []float64
			for opts.Seed = range uint64(seeds) {
				res, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
				if err != nil {
					t.Fatal(err)
				}
				firsts = append(firsts, res.X[0])
				actual, claimed = append(actual, floats.Distance(res.X, want.X, 2)), append(claimed, res.EstimatedError*floats.Norm(res.X, 2))
			}
			mean, deviation := stat.MeanStdDev(firsts, nil)
			return math.Abs(mean-want.X[0]) / stat.StdErr(deviation, seeds), floats.Norm(actual, 2) / floats.Norm(claimed, 2)
		}
		bias, honesty := measure(nil)
		uncorrected, _ := measure(averaging.NoCorrection{})
		if mattest.Exceeds(bias, 3) || mattest.Exceeds(0.8, honesty) || mattest.Exceeds(honesty, 1.25) || mattest.Exceeds(4, uncorrected) {
			t.Errorf("λ = %v: the bias is %.1f standard errors, and %.1f uncorrected; the error is %.2f times its estimate", lambda, bias, uncorrected, honesty)
		}
	}
}

func TestWhatOneShotRefusesOnShards(t *testing.T) {
	a, b := noisy(300, 30)
	for want, opts := range map[string]sketchopt.Options{
		"leave out the quorum":     {Quorum: 2, Method: sketchopt.OneShot{}},
		"leave out the correction": {Lambda: 1, Method: sketchopt.OneShot{Correction: averaging.Paper{}}},
		"give it 60 rows":          {Lambda: 1, Method: sketchopt.OneShot{SketchSizes: []int{60, 20, 60}}},
		"of memory":                {Method: sketchopt.OneShot{SketchSizes: slices.Repeat([]int{math.MaxInt32}, 3)}},
	} {
		opts.Workers, opts.Shard = 3, true
		refused(t, want, a, b, opts)
	}
}

func TestOneShotOnShardsWithDependentColumns(t *testing.T) {
	u, v := mattest.Normals(1, 200), mattest.Normals(2, 200)
	a := columns(u, v, floats.ScaleTo(make([]float64, 200), 2, u))
	want := []float64{1, 3, 2}
	res, err := sketchopt.LeastSquares(t.Context(), a, times(a, want), sketchopt.Options{Workers: 4, Shard: true, Method: sketchopt.OneShot{}})
	if err != nil || len(res.Warnings) != 1 || !strings.Contains(res.Warnings[0], "among columns 0, 2") {
		t.Fatalf("got %+v and %v", res, err)
	}
	mattest.NearVec(t, "X", res.X, want, 1e-10)
}

func TestShardsSmallerThanTheirSketchesSendTheirRows(t *testing.T) {
	a, b := mattest.Random(1, 3000, 60), mattest.Normals(2, 3000)
	opts := sketchopt.Options{Lambda: 10, Intercept: true}
	want := problem(sketchopt.LeastSquares).solve(t, a, b, opts)
	opts.Method, opts.Shard, opts.Workers = sketchopt.OneShot{}, true, 100
	got, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
	if err != nil {
		t.Fatal(err)
	}
	mattest.NearVec(t, "x", got.X, want.X, 1e-10)
}
