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
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestAPathOfDuplicateConstantAndRareColumns(t *testing.T) {
	const rows = 200
	for _, cols := range []int{10, 600} {
		eachNet(t, rows, cols, func(t *testing.T, c netCase) {
			c.Folds = cycle(rows, 3)
			a := c.Features.(*mat.Dense)
			a.SetCol(3, mat.Col(nil, 0, a))
			a.SetCol(4, slices.Repeat([]float64{2.5}, rows))
			a.SetCol(5, make([]float64, rows))
			a.SetCol(6, generate(rows, func(i int) float64 { // a level that only one fold has
				if c.Folds[i] == c.Folds[0] && c.Targets[i] > 0.5 {
					return 1
				}
				return 0
			}))
			for _, c.opts.Standardize = range []bool{false, true} {
				path := c.path(t, sketchopt.Grid{Count: 9, Ratio: 0.01, GivenFolds: true})
				c.checkPath(t, path, 4)
				x := path.Result(len(path.Points)-1, 0).X
				if x[4] != 0 || x[5] != 0 || c.ratio < 1 && mattest.Exceeds(math.Abs(x[0]-x[3]), 1e-8*math.Abs(x[0])) {
					t.Errorf("the twins have %g and %g, and the constants %g and %g", x[0], x[3], x[4], x[5])
				}
			}
		})
	}
}

func TestAPathOfEveryForm(t *testing.T) {
	for _, shape := range [][2]int{{120, 9}, {40, 530}} {
		eachNet(t, shape[0], shape[1], func(t *testing.T, c netCase) {
			a := forms.Coarse(1, shape[0], shape[1])
			for i, y := range c.Targets {
				a.Set(i, 0, a.At(i, 0)+math.Round(y))
				a.Set(i, 0, float64(float32(a.At(i, 0))))
			}
			c.Features, c.opts.Standardize = a, c.ratio != 1
			grid := sketchopt.Grid{Count: 6, Ratio: 0.03, Folds: 3}
			want := c.path(t, grid)
			c.checkPath(t, want, 1)
			for name, form := range forms.Of(t, a) {
				c.Features = form
				samePath(t, name, c.path(t, grid), want, 1e-7)
			}
		})
	}
}

func TestStandardisingUndoesAnyUnitsAndOrigins(t *testing.T) {
	eachNet(t, 300, 6, func(t *testing.T, c netCase) {
		a := c.Features.(*mat.Dense)
		a.Apply(func(_, _ int, v float64) float64 { return math.Round(64*v) / 64 }, a) // so that adding 2³⁰ is exact
		c.opts.Standardize = true
		grid := sketchopt.Grid{Lambdas: []float64{40, 3, 0.1}, Folds: 4}
		want := c.path(t, grid)
		units, origins := []float64{1e-80, 1, 1e90, -3, 1, 1}, []float64{0, 1 << 30, 0, 0, -1 << 20, 0}
		a.Apply(func(_, j int, v float64) float64 { return v*units[j] + origins[j] }, a)
		got := c.path(t, grid)
		for k, p := range got.Points {
			x := got.Result(k, 0).X
			mattest.NearVec(t, "x", floats.MulTo(x, x, units), want.Result(k, 0).X, 1e-8)
			mattest.NearVec(t, "loss", []float64{p.Loss}, []float64{want.Points[k].Loss}, 1e-6)
		}
		x := c.fit(t, 3).X
		mattest.NearVec(t, "a single fit", floats.MulTo(x, x, units), want.Result(1, 0).X, 1e-8)
	})
}

func TestTheChoiceOfλDoesNotDependOnTheTargetsUnits(t *testing.T) {
	for _, ratio := range []float64{0, 1} {
		c := netCase{RowBlock: likeColumns(60, 20, false), ratio: ratio, opts: sketchopt.Options{Intercept: true}}
		grid, targets := sketchopt.Grid{Count: 30, Folds: 4, OneStandardError: true}, c.Targets
		want := c.path(t, grid)
		for _, unit := range []float64{1e-200, 1e200} {
			c.Targets = floats.ScaleTo(make([]float64, len(targets)), unit, targets)
			got := c.path(t, grid)
			if overflows := strings.Contains(fmt.Sprint(got.Warnings), "too large"); got.Best != want.Best || want.Best == 0 || overflows != (unit > 1) {
				t.Errorf("α %v, unit %g: chose point %d, want %d; warnings %q", ratio, unit, got.Best, want.Best, got.Warnings)
			}
		}
	}
}

func TestPenaltiesMayComeInAnyOrder(t *testing.T) {
	eachNet(t, 100, 5, func(t *testing.T, c netCase) {
		given := []float64{1, 30, 0.01, 30, 1e9, 5}
		got := c.path(t, sketchopt.Grid{Lambdas: given})
		samePath(t, "unsorted", got, c.path(t, sketchopt.Grid{Lambdas: []float64{1e9, 30, 5, 1, 0.01}}), 0)
		c.checkPath(t, got, 1)
		if given[0] != 1 || got.Best != 4 || got.Folds != 0 {
			t.Errorf("the grid is now %v; the best is %d, of %d folds", given, got.Best, got.Folds)
		}
		if c.ratio == 0 {
			c.Folds = cycle(100, 3)
			c.checkPath(t, c.path(t, sketchopt.Grid{Lambdas: []float64{0, 2}, GivenFolds: true}), 1)
		}
	})
}

func TestAsManyFoldsAsRowsLeaveOneOut(t *testing.T) {
	c := netCase{RowBlock: likeColumns(30, 4, false), ratio: 0.5, opts: sketchopt.Options{Intercept: true}}
	path := c.path(t, sketchopt.Grid{Lambdas: []float64{9, 1}, Folds: 30})
	c.Folds = generate(30, func(i int) float64 { return float64(i) })
	c.checkPath(t, path, 1)
}

func TestAFoldMayLackAClass(t *testing.T) {
	c := netCase{RowBlock: likeColumns(90, 4, true), logistic: true, ratio: 0.5, opts: sketchopt.Options{Intercept: true}}
	c.Folds = generate(90, func(i int) float64 { return float64(i % (3 - int(c.Targets[i]))) })
	c.checkPath(t, c.path(t, sketchopt.Grid{Lambdas: []float64{9, 1}, GivenFolds: true}), 1)
}

func TestBadPathsAreRefused(t *testing.T) {
	type grid = sketchopt.Grid
	rows, lasso, logistic := likeColumns(20, 4, true), sketchopt.LassoProblem{}, sketchopt.LogisticProblem{}
	with := func(change func(*linalg.RowBlock)) linalg.RowBlock {
		changed := rows
		change(&changed)
		return changed
	}
	for want, c := range map[string]struct {
		rows    linalg.RowBlock
		problem sketchopt.Problem
		grid    grid
		opts    sketchopt.Options
	}{
		"λ = -1; a penalty must be":    {rows: rows, problem: lasso, grid: grid{Lambdas: []float64{2, -1}}},
		"λ = NaN":                      {rows: rows, problem: lasso, grid: grid{Lambdas: []float64{math.NaN()}}},
		"λ = 0, but a penalty with":    {rows: rows, problem: lasso, grid: grid{Lambdas: []float64{1, 0}}},
		"Grid.Lambdas is empty":        {rows: rows, problem: lasso, grid: grid{Lambdas: []float64{}}},
		"Count and Grid.Ratio do not":  {rows: rows, problem: lasso, grid: grid{Lambdas: []float64{1}, Count: 5}},
		"a grid of 1 values":           {rows: rows, problem: lasso, grid: grid{Count: 1}},
		"between 0 and 1":              {rows: rows, problem: lasso, grid: grid{Ratio: 1}},
		"at least 2 folds":             {rows: rows, problem: lasso, grid: grid{Folds: 1}},
		"21 folds need a row each":     {rows: rows, problem: lasso, grid: grid{Folds: 21}},
		"choose one":                   {rows: rows, problem: lasso, grid: grid{Folds: 2, GivenFolds: true}},
		"rule needs folds":             {rows: rows, problem: lasso, grid: grid{OneStandardError: true}},
		"no label in RowBlock.Folds":   {rows: rows, problem: lasso, grid: grid{GivenFolds: true}},
		"Options.Lambda does not":      {rows: rows, problem: lasso, opts: sketchopt.Options{Lambda: 1}},
		"StandardErrors does not":      {rows: rows, problem: logistic, opts: sketchopt.Options{StandardErrors: true}},
		"the L1 ratio is 1.5":          {rows: rows, problem: sketchopt.ElasticNet{L1Ratio: 1.5}},
		"does not apply to Project":    {rows: rows, problem: sketchopt.ElasticNet{Problem: sketchopt.ProjectProblem{C: make([]float64, 4), Bound: 1}}},
		"are in 1 fold":                {rows: with(func(b *linalg.RowBlock) { b.Folds = make([]float64, 20) }), problem: lasso, grid: grid{GivenFolds: true}},
		"cannot tell such large":       {rows: with(func(b *linalg.RowBlock) { b.Folds = generate(20, func(i int) float64 { return 1<<53 + float64(i%3) }) }), problem: lasso, grid: grid{GivenFolds: true}},
		"only 2 that have weight":      {rows: with(func(b *linalg.RowBlock) { b.Weights = indicator(20, 1, 2) }), problem: lasso, grid: grid{Folds: 3}},
		"every row of the negative":    {rows: with(func(b *linalg.RowBlock) { b.Folds = b.Targets }), problem: logistic, grid: grid{GivenFolds: true}},
		"positive class has only one":  {rows: with(func(b *linalg.RowBlock) { b.Targets = indicator(20, 3) }), problem: logistic, grid: grid{Folds: 3}},
		"only the squared loss takes":  {rows: with(func(b *linalg.RowBlock) { b.AllTargets = columns(b.Targets, b.Targets) }), problem: logistic},
		"the fold of row 0 (counting ": {rows: with(func(b *linalg.RowBlock) { b.Folds = slices.Repeat([]float64{math.NaN()}, 20) }), problem: lasso, grid: grid{GivenFolds: true}},
	} {
		path, err := sketchopt.FitPath(t.Context(), c.rows, c.problem, c.grid, c.opts)
		if path != nil || !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
