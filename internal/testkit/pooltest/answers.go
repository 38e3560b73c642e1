package pooltest

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

type trial struct {
	name    string
	problem sketchopt.Problem
	opts    sketchopt.Options
}

// trials lists the models and methods, the most telling first. Those that stop early would
// show a different sketch, which a converged answer hides.
func trials() []trial {
	type (
		options = sketchopt.Options
		newton  = sketchopt.Newton
	)
	lstsq, logistic, lasso := sketchopt.LeastSquaresProblem{}, sketchopt.LogisticProblem{}, sketchopt.LassoProblem{}
	project := sketchopt.ProjectProblem{C: mattest.Normals(4, cols), Bound: 5}
	small := []int{50}
	return []trial{
		{"auto", lstsq, options{Intercept: true, StandardErrors: true}},
		{"ihs", lstsq, options{Intercept: true, MaxIter: 2, Method: sketchopt.IHS{SketchSizes: small}}},
		{"oneshot", lstsq, options{Lambda: 3, Method: sketchopt.OneShot{SketchSizes: []int{30, 40, 50}, Sketch: kernels.Gaussian{}}}},
		{"logistic", logistic, options{Intercept: true, StandardErrors: true}},
		{"lasso", lasso, options{Lambda: 200, Intercept: true}},
		{"direct", lstsq, options{Lambda: 1, Method: sketchopt.Direct{}}},
		{"pcg", lstsq, options{Intercept: true, Lambda: 1, MaxIter: 4, Method: sketchopt.PCG{Sketch: kernels.Hadamard{}, SketchSizes: small}}},
		{"no factor", lstsq, options{Lambda: 1, MaxIter: 3, Method: sketchopt.PCG{Sketch: kernels.Identity{}, Solver: averaging.SolveCG}}},
		{"hybrid", logistic, options{Lambda: 1, MaxIter: 2, Method: newton{
			Sketch: kernels.Hybrid{Sample: 55, Second: sjlt.Sketch{Nonzeros: 3}}, SketchSizes: small, Correction: averaging.Paper{},
		}}},
		{"exact shards", logistic, options{Lambda: 1, MaxIter: 2, Method: newton{Sketch: kernels.Identity{}}}},
		{"lasso by barrier", lasso, options{Lambda: 200, Method: newton{}}},
		{"project", project, options{MaxIter: 3}},
		{"barrier", project, options{MaxIter: 2, Method: newton{BarrierWeight: 10, SketchSizes: small}}},
		{"oneshot with no penalty", lstsq, options{Intercept: true, Method: sketchopt.OneShot{}}},
		{"own loss and sketch", sketchopt.MinimizeProblem{Loss: softAbsolute{Width: 2}}, options{
			Lambda: 1, MaxIter: 2, Method: newton{Sketch: &scaledSample{Factor: 1.5}, SketchSizes: small},
		}},
	}
}

func (s *suite) answers(t *testing.T, pool averaging.Pool) {
	list := trials()
	if testing.Short() {
		list = list[:4]
	}
	for k, trial := range list {
		set := 0
		if trial.problem == (sketchopt.LogisticProblem{}) {
			set = 1
		}
		t.Run(trial.name, func(t *testing.T) {
			// Between them, the trials take every form of rows with and without shards.
			held := s.memory[set]
			switch k % 3 {
			case 1:
				held.Features = forms.CSR(t, held.Features)
			case 2:
				held.Features = forms.Dense32(t, held.Features)
			}
			if _, projecting := trial.problem.(sketchopt.ProjectProblem); k%4 == 0 && !projecting {
				held.Weights = slices.Repeat([]float64{1, 0, 2.5}, rows/3)
			}
			trial.opts.Workers, trial.opts.Seed = workers, uint64(k)
			trial.opts.Shard = k%2 == 0
			agree(t, pool, held, trial)
			trial.opts.Shard = k%5 != 4
			agree(t, pool, s.files[set], trial)
		})
	}
	t.Run("families", func(t *testing.T) { families(t, pool) })
	t.Run("svd", func(t *testing.T) { s.decompositions(t, pool) })
}

// decompositions takes the Gram matrix of files, and passes over sparse rows.
func (s *suite) decompositions(t *testing.T, pool averaging.Pool) {
	for _, source := range []linalg.RowSource{s.files[0], linalg.RowBlock{Features: forms.CSR(t, forms.Coarse(1, 9, 700))}} {
		var found [2]*sketchopt.Decomposition
		for k, opts := range []sketchopt.SVDOptions{{Center: true}, {Center: true, Pool: pool, Workers: workers, Shard: true}} {
			res, err := sketchopt.SVD(t.Context(), source, 3, opts)
			if err != nil {
				t.Fatal(err)
			}
			found[k] = res
		}
		mattest.NearVec(t, "values", found[1].Values, found[0].Values, 1e-10)
		mattest.Near(t, "vectors", found[1].Vectors, found[0].Vectors, 1e-7)
	}
}

// agree fails unless a pool gives what goroutines do.
func agree(t *testing.T, pool averaging.Pool, source linalg.RowSource, trial trial) {
	t.Helper()
	name := fmt.Sprintf("%T, shards %v", source, trial.opts.Shard)
	want, wantErr := sketchopt.Fit(t.Context(), source, trial.problem, trial.opts)
	if wantErr != nil && (trial.opts.MaxIter == 0 || !errors.Is(wantErr, sketchopt.ErrNotConverged)) {
		t.Fatalf("%s, on goroutines: %v", name, wantErr)
	}
	trial.opts.Pool = pool
	got, err := sketchopt.Fit(t.Context(), source, trial.problem, trial.opts)
	if got == nil || (err == nil) != (wantErr == nil) {
		t.Fatalf("%s: got %v, want %v", name, err, wantErr)
	}
	const rounding = 1e-10
	mattest.NearVec(t, name, coefficients(got), coefficients(want), rounding)
	for j, e := range want.Estimates {
		mattest.NearVec(t, name+": standard error", []float64{got.Estimates[j].StandardError}, []float64{e.StandardError}, rounding)
	}
	if !slices.Equal(got.Warnings, want.Warnings) {
		t.Errorf("%s: got warnings %q, want %q", name, got.Warnings, want.Warnings)
	}
}

// families fits each of the others on coded rows that have offsets and clusters.
func families(t *testing.T, pool averaging.Pool) {
	const levels = 33
	stored, b := mattest.Random(8, rows, 3), linalg.RowBlock{Offsets: mattest.Normals(9, rows)}
	for i := range rows {
		stored.Set(i, 1, float64(i%(levels+1)-1))
		b.Targets, b.Clusters = append(b.Targets, float64(1+i%3)), append(b.Clusters, float64(i%7))
	}
	coded, err := linalg.NewCoded(stored, map[int]int{1: levels})
	if err != nil {
		t.Fatal(err)
	}
	b.Features = coded
	for k, problem := range []sketchopt.Problem{sketchopt.TweedieProblem{Power: 1.2}, sketchopt.PoissonModel, sketchopt.GammaModel, sketchopt.MultinomialModel} {
		if problem == sketchopt.MultinomialModel {
			b.Offsets = nil
			agree(t, pool, b, trial{problem: problem, opts: sketchopt.Options{Workers: workers, Lambda: 1, MaxIter: 2, Method: sketchopt.PCG{}}})
		}
		agree(t, pool, b, trial{problem: problem, opts: sketchopt.Options{Workers: workers, Shard: true, Intercept: true, StandardErrors: true, Robust: true, Clustered: k%2 == 1}})
	}
}

// largeMessages has rows and Gram matrices that are beyond every pool's payload.
func (s *suite) largeMessages(t *testing.T, pool averaging.Pool) {
	if testing.Short() {
		t.Skip("it is large")
	}
	const rows, cols = 2600, 1100
	agree(t, pool, Sorted(rows, cols, false), trial{problem: sketchopt.LeastSquaresProblem{}, opts: sketchopt.Options{Workers: 2, Shard: true, Lambda: 1}})
}

func (s *suite) quorum(t *testing.T, pool averaging.Pool) {
	res, err := sketchopt.Fit(t.Context(), s.files[0], sketchopt.LeastSquaresProblem{}, sketchopt.Options{
		Intercept: true, Method: sketchopt.IHS{}, Workers: workers, Quorum: workers - 1, Pool: pool,
	})
	if err != nil {
		t.Fatal(err)
	}
	mattest.NearVec(t, "x", coefficients(res), exact(t, s.memory[0]), 1e-8)
}

// twoSolves shares the workers between problems of one shape and seed, which must not mix.
func (s *suite) twoSolves(t *testing.T, pool averaging.Pool) {
	var results [2]*sketchopt.Result
	sets := [2]linalg.RowBlock{s.memory[0], {Features: mattest.Random(5, rows, cols), Targets: s.memory[1].Targets}}
	err := parallel.For(t.Context(), len(sets), len(sets), func(k int) (err error) {
		results[k], err = sketchopt.Fit(t.Context(), sets[k], sketchopt.LeastSquaresProblem{}, sketchopt.Options{
			Intercept: true, Method: sketchopt.PCG{SketchSizes: []int{2000}}, Tol: 1e-10, Workers: 2, Pool: pool,
		})
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for k, set := range sets {
		mattest.NearVec(t, "x", coefficients(results[k]), exact(t, set), 1e-8)
	}
}

// paths cross-validates on the pool: by the folds' Gram matrices, by passes, and for several targets.
func (s *suite) paths(t *testing.T, pool averaging.Pool) {
	several := s.memory[0]
	several.AllTargets, several.Targets = mattest.Random(6, rows, 2), nil
	several.Folds = slices.Repeat([]float64{4, 2, 7}, rows/3)
	for _, c := range []struct {
		source  linalg.RowSource
		problem sketchopt.Problem
		grid    sketchopt.Grid
	}{
		{s.files[0], sketchopt.LassoProblem{}, sketchopt.Grid{Folds: 3}},
		{s.files[1], sketchopt.ElasticNet{Problem: sketchopt.LogisticProblem{}, L1Ratio: 0.5}, sketchopt.Grid{Folds: 2}},
		{several, sketchopt.LeastSquaresProblem{}, sketchopt.Grid{GivenFolds: true}},
	} {
		c.grid.Lambdas = []float64{30, 20}
		var found [2][]float64
		for k, opts := range []sketchopt.Options{{}, {Pool: pool, Workers: workers, Shard: true}} {
			opts.Intercept, opts.Standardize = true, true
			path, err := sketchopt.FitPath(t.Context(), c.source, c.problem, c.grid, opts)
			if err != nil {
				t.Fatal(err)
			}
			last := path.Points[1]
			found[k] = append(coefficients(path.Result(1, len(last.Fits)-1)), path.Points[0].Loss, last.Loss)
		}
		mattest.NearVec(t, fmt.Sprintf("%T", c.problem), found[1], found[0], 1e-8)
	}
}
