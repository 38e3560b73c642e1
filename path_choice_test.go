package sketchopt_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func lossesOf(path *sketchopt.Path) (losses []float64) {
	for _, p := range path.Points {
		losses = append(losses, p.Loss)
	}
	return losses
}

func TestOurGridStartsWhereTheFirstColumnEnters(t *testing.T) {
	for _, shape := range [][2]int{{100, 8}, {30, 50}} {
		eachNet(t, shape[0], shape[1], func(t *testing.T, c netCase) {
			if c.ratio == 0 {
				return
			}
			c.opts.Standardize = shape[0] < shape[1] // or else their sizes would lower the grid's end
			points, ratio := c.path(t, sketchopt.Grid{}).Points, map[bool]float64{true: 1e-4, false: 1e-2}[shape[0] > shape[1]]
			top := points[0].Lambda
			if len(points) != 100 || mattest.Exceeds(math.Abs(points[99].Lambda/top/ratio-1), 1e-12) {
				t.Errorf("%d points, from %g to %g", len(points), top, points[len(points)-1].Lambda)
			}
			if points[0].Fits[0].Columns != nil || floats.Norm(c.fit(t, top*(1-1e-6)).X, 1) == 0 {
				t.Errorf("λ = %g is not the least that gives zeros", top)
			}
		})
	}
}

func TestTheBestλHasTheLeastLossOrIsWithinAStandardErrorOfIt(t *testing.T) {
	eachNet(t, 120, 30, func(t *testing.T, c netCase) {
		path := c.path(t, sketchopt.Grid{Count: 40, Folds: 5})
		losses := lossesOf(path)
		least := floats.MinIdx(losses)
		if path.Best != least || least == 0 || least == len(losses)-1 || path.Warnings != nil || path.Folds != 5 {
			t.Fatalf("chose %d of %v, with warnings %q", path.Best, losses, path.Warnings)
		}
		limit := losses[least] + path.Points[least].StandardError
		got := c.path(t, sketchopt.Grid{Count: 40, Folds: 5, OneStandardError: true}).Best
		if got >= least || losses[got] > limit || slices.Min(losses[:got]) <= limit {
			t.Errorf("the rule chose %d of %v, whose limit is %g", got, losses, limit)
		}
	})
}

func TestOnlyOurOwnGridGrows(t *testing.T) {
	c := netCase{RowBlock: likeColumns(200, 6, false), ratio: 1, opts: sketchopt.Options{Intercept: true}}
	short := sketchopt.Grid{Count: 5, Ratio: 0.3, Folds: 4}
	span := func(p *sketchopt.Path) float64 { return p.Points[0].Lambda / p.Points[len(p.Points)-1].Lambda }
	warns := func(p *sketchopt.Path, text string) {
		t.Helper()
		if !strings.Contains(fmt.Sprint(p.Warnings), text) {
			t.Errorf("got %q, want %q", p.Warnings, text)
		}
	}

	grown := c.path(t, short)
	if grown.Best < 5 || grown.Best == len(grown.Points)-1 || grown.Warnings != nil {
		t.Errorf("chose %d of %d, with warnings %q", grown.Best, len(grown.Points), grown.Warnings)
	}
	c.checkPath(t, grown, 1)

	given := c.path(t, sketchopt.Grid{Lambdas: []float64{900, 600}, Folds: 4})
	warns(given, "one beyond those given")

	c.Targets = times(c.Features, mattest.Normals(1, 6)) // with no noise, less is always better
	exact := c.path(t, short)
	warns(exact, "grown by four decades")
	mattest.NearVec(t, "spans", []float64{span(given), span(exact) * 0.3 / 1e4}, []float64{1.5, 1}, 1e-12)

	c.Targets = generate(200, func(i int) float64 { return float64(i % 2) })
	c.Features = columns(generate(200, func(i int) float64 { return float64(i / 2 % 7) })) // unrelated in all, but not in a fold
	c.Targets[0] += 0.01
	warns(c.path(t, short), "every coefficient is zero")
	c.ratio = 0
	up := c.path(t, short)
	warns(up, "greatest λ")
	mattest.NearVec(t, "span", []float64{span(up) * 0.3 / 1e4}, []float64{1}, 1e-12)
}

func TestRandomFoldsDependOnTheSeedAlone(t *testing.T) {
	eachNet(t, 301, 8, func(t *testing.T, c netCase) {
		c.Weights = someWeights(301)
		grid := sketchopt.Grid{Count: 6, Folds: 4}
		want := c.path(t, grid)
		c.opts.Workers, c.opts.Shard = 5, true
		samePath(t, "shards", c.path(t, grid), want, 1e-8)
		c.opts.Seed = 1
		if other := c.path(t, grid); math.Abs(other.Points[3].Loss/want.Points[3].Loss-1) < 1e-6 {
			t.Error("the seed did not change the folds")
		}
	})
}

// With no feature, a fold's fit is its share of positives. Only if each has the same is every row's loss that of the whole.
func TestRandomFoldsAreStratified(t *testing.T) {
	const rows, share = 200, 0.1
	c := netCase{RowBlock: likeColumns(rows, 4, true), logistic: true, ratio: 1, opts: sketchopt.Options{Intercept: true, Workers: 3, Shard: true}}
	c.Targets = make([]float64, rows)
	for k := range int(rows * share) {
		c.Targets[k*(k+1)/2] = 1
	}
	p := c.path(t, sketchopt.Grid{Lambdas: []float64{1e9}, Folds: 5}).Points[0]
	mattest.NearVec(t, "loss", []float64{p.Loss, p.StandardError}, []float64{-2 * (share*math.Log(share) + (1-share)*math.Log(1-share)), 0}, 1e-9)
}
