package sketchopt_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// A netCase is an elastic net, with what it takes to check one by textbook loops.
type netCase struct {
	linalg.RowBlock
	logistic bool
	ratio    float64
	opts     sketchopt.Options
}

// likeColumns have a correlation of ½, and unlike sizes and origins. A few of them make the targets.
func likeColumns(rows, cols int, logistic bool) linalg.RowBlock {
	a, common, b := mattest.Random(1, rows, cols), mattest.Normals(2, rows), mattest.Normals(3, rows)
	for i := range rows {
		row := a.RawRowView(i)
		floats.AddConst(common[i], row)
		b[i] += row[0] - row[1] + row[2]/2 - row[cols-1]/4
		if logistic {
			b[i] = max(0, math.Copysign(1, b[i]-0.5))
		}
		row[1], row[2] = 10*row[1], row[2]/3+5
	}
	return linalg.RowBlock{Features: a, Targets: b}
}

func (c netCase) problem() sketchopt.Problem {
	if c.logistic {
		return sketchopt.ElasticNet{Problem: sketchopt.LogisticModel, L1Ratio: c.ratio}
	}
	return sketchopt.ElasticNet{L1Ratio: c.ratio}
}

func (c netCase) fit(t *testing.T, lambda float64) *sketchopt.Result {
	t.Helper()
	c.opts.Lambda = lambda
	res, err := sketchopt.Fit(t.Context(), c.RowBlock, c.problem(), c.opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func (c netCase) path(t *testing.T, grid sketchopt.Grid) *sketchopt.Path {
	t.Helper()
	path, err := sketchopt.FitPath(t.Context(), c.RowBlock, c.problem(), grid, c.opts)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func (c netCase) weights() []float64 {
	if c.Weights == nil {
		return slices.Repeat([]float64{1}, len(c.Targets))
	}
	return c.Weights
}

// losses returns each row's, and its slope.
func (c netCase) losses(res *sketchopt.Result) (values, slopes []float64) {
	for i, margin := range times(c.Features, res.X) {
		margin, y := margin+res.Intercept, c.Targets[i]
		value, slope := (margin-y)*(margin-y)/2, margin-y
		if c.logistic {
			value, slope = math.Log1p(math.Exp(-math.Abs(margin)))+max(0, (1-2*y)*margin), 1/(1+math.Exp(-margin))-y
		}
		values, slopes = append(values, value), append(slopes, slope)
	}
	return values, slopes
}

// checkOptimal holds a result to the conditions for a minimum, and to its objective.
func (c netCase) checkOptimal(t *testing.T, res *sketchopt.Result, lambda float64) {
	t.Helper()
	weights := c.weights()
	values, slopes := c.losses(res)
	objective, size := floats.Dot(values, weights), math.Sqrt(floats.Dot(floats.MulTo(make([]float64, len(slopes)), slopes, slopes), weights))
	floats.Mul(slopes, weights)
	if c.opts.Intercept && mattest.Exceeds(math.Abs(floats.Sum(slopes)), 1e-8*(size+1)*math.Sqrt(floats.Sum(weights))) {
		t.Errorf("at λ = %g, the intercept's slope is %g", lambda, floats.Sum(slopes))
	}
	for j, x := range res.X {
		column, unit := mat.Col(nil, j, c.Features), 1.0
		mean, deviation := stat.PopMeanStdDev(column, weights)
		if c.opts.Standardize && deviation > 1e-13*math.Abs(mean) {
			unit = deviation
		}
		if c.opts.Intercept {
			floats.AddConst(-mean, column)
		}
		l1, l2 := lambda*c.ratio*unit, lambda*(1-c.ratio)*unit*unit
		slope := floats.Dot(column, slopes) + l2*x
		violation := math.Abs(slope + math.Copysign(l1, x))
		if x == 0 {
			violation = math.Abs(slope) - l1
		}
		if mattest.Exceeds(violation, 1e-8*(size+1)*floats.Norm(column, 2)+1e-12) {
			t.Fatalf("at λ = %g, coefficient %d is %g, and violates its condition by %g", lambda, j, x, violation)
		}
		objective += l1*math.Abs(x) + l2*x*x/2
	}
	if mattest.Exceeds(math.Abs(res.Objective-objective), 1e-9*objective) || !res.Converged {
		t.Errorf("at λ = %g, the objective is %.12g, and not %.12g; converged: %v", lambda, res.Objective, objective, res.Converged)
	}
}

// crossValidate returns the held-out loss and its standard error, from a single fit for each fold.
func (c netCase) crossValidate(t *testing.T, lambda float64) (loss, standardError float64) {
	t.Helper()
	var means, shares []float64
	all := c.weights()
	for _, label := range slices.Compact(slices.Sorted(slices.Values(c.Folds))) {
		training, held := c, make([]float64, len(all))
		training.Weights = slices.Clone(all)
		for i, own := range c.Folds {
			if own == label {
				training.Weights[i], held[i] = 0, all[i]
			}
		}
		values, _ := c.losses(training.fit(t, lambda*floats.Sum(training.Weights)/floats.Sum(all)))
		means, shares = append(means, 2*stat.Mean(values, held)), append(shares, floats.Sum(held))
	}
	loss, spread := stat.PopMeanStdDev(means, shares)
	return loss, spread / math.Sqrt(float64(len(means)-1))
}

// checkPath checks every step-th point, and if the case has folds, their losses.
func (c netCase) checkPath(t *testing.T, path *sketchopt.Path, step int) {
	t.Helper()
	for k := len(path.Points) - 1; k >= 0; k -= step {
		p := path.Points[k]
		c.checkOptimal(t, path.Result(k, 0), p.Lambda)
		if c.Folds == nil {
			continue
		}
		loss, standardError := c.crossValidate(t, p.Lambda)
		if mattest.Exceeds(math.Abs(p.Loss-loss), 1e-7*loss) || mattest.Exceeds(math.Abs(p.StandardError-standardError), 1e-7*loss) {
			t.Errorf("at λ = %g, the held-out loss is %.10g ± %.10g; want %.10g ± %.10g", p.Lambda, p.Loss, p.StandardError, loss, standardError)
		}
	}
}

func cycle(rows, folds int) []float64 {
	return generate(rows, func(i int) float64 { return float64(7 - i*i%(4*folds+3)%folds) })
}

// samePath compares the penalties, the losses and every target's coefficients.
func samePath(t *testing.T, name string, got, want *sketchopt.Path, tol float64) {
	t.Helper()
	if len(got.Points) != len(want.Points) || got.Best != want.Best {
		t.Fatalf("%s: chose %d of %d points, want %d of %d", name, got.Best, len(got.Points), want.Best, len(want.Points))
	}
	for k, w := range want.Points {
		g := got.Points[k]
		mattest.NearVec(t, name+": λ", []float64{g.Lambda}, []float64{w.Lambda}, tol)
		mattest.NearVec(t, name+": loss", []float64{g.Loss, g.StandardError}, []float64{w.Loss, w.StandardError}, tol)
		for target := range w.Fits {
			a, b := got.Result(k, target), want.Result(k, target)
			mattest.NearVec(t, name+": x", append(a.X, a.Intercept), append(b.X, b.Intercept), tol)
		}
	}
}
