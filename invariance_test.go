package sketchopt_test

import (
	"errors"
	"flag"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
)

func init() {
	// Flags on the command line override these.
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true"), flag.Set("rapid.checks", "300")); err != nil {
		panic(err)
	}
}

// A disguise is a problem that has been changed in ways that should not change its answer,
// other than by the units and origins of its columns.
type disguise struct {
	model          string
	rows           [][]float64
	b              []float64
	opts           sketchopt.Options
	scales, shifts []float64
	unit           float64
}

// newDisguise draws a problem of small whole numbers, which can be shifted without rounding.
func newDisguise(t *rapid.T, model string) *disguise {
	rnd := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "data"), 0))
	d := rapid.IntRange(1, 7).Draw(t, "cols")
	n := rapid.SampledFrom([]int{40, 150, 2500}).Draw(t, "rows")
	density := rapid.SampledFrom([]float64{1, 0.4}).Draw(t, "density")
	p := &disguise{model: model, scales: slices.Repeat([]float64{1}, d), shifts: make([]float64, d), unit: 1}
	for range n {
		row := generate(d, func(int) float64 { return math.Round(4*rnd.NormFloat64()) * math.Floor(density+rnd.Float64()) })
		p.rows, p.b = append(p.rows, row), append(p.b, math.Round(row[0]/4+floats.Sum(row)/8+4*rnd.NormFloat64()))
	}
	if model == "logistic" {
		for i := range n {
			p.b[i] = max(0, math.Copysign(1, p.b[i]))
		}
		// Each of these rows is in both classes, so no plane separates them.
		for j := range d + 1 {
			p.rows, p.b = append(p.rows, indicator(d+1, j)[:d], indicator(d+1, j)[:d]), append(p.b, 0, 1)
		}
	}
	for j := range rapid.IntRange(0, d).Draw(t, "rows of high leverage") {
		p.rows[j][j] = map[bool]float64{true: 300, false: 1e5}[model == "logistic"]
	}
	p.opts = sketchopt.Options{Intercept: rapid.Bool().Draw(t, "intercept"), Weights: slices.Repeat([]float64{1}, len(p.b))}
	if model == "lasso" || rapid.Bool().Draw(t, "penalised") {
		p.opts.Lambda = rapid.SampledFrom([]float64{0.01, 3, 100}).Draw(t, "lambda")
	}
	return p
}

func (p *disguise) matrix() *mat.Dense {
	return mat.NewDense(len(p.rows), len(p.scales), slices.Concat(p.rows...))
}

func (p *disguise) byTextbook(t *testing.T) sketchopt.Result {
	switch p.model {
	case "logistic":
		return byNewton(t, p.matrix(), p.b, objective.Logistic{Positive: 1}, p.opts)
	case "lasso":
		return byCoordinates(t, p.matrix(), p.b, p.opts)
	}
	return bySVD(t, p.matrix(), p.b, p.opts)
}

func (p *disguise) add(row []float64, target, weight float64) {
	p.rows, p.b, p.opts.Weights = append(p.rows, slices.Clone(row)), append(p.b, target), append(p.opts.Weights, weight)
}

func (p *disguise) changeRows(t *rapid.T) {
	n := len(p.b)
	if rapid.Bool().Draw(t, "repeat rows") {
		for i := 0; i < n; i += 3 {
			p.opts.Weights[i] = 0.25
			p.add(p.rows[i], p.b[i], 0.75)
		}
	}
	for i := range rapid.SampledFrom([]int{0, 3, 2 * n}).Draw(t, "rows of no weight") {
		p.add(generate(len(p.scales), func(j int) float64 { return float64(i*j%3) * 1e9 }), 1-p.b[i%n], 0)
	}
	if seed := rapid.Uint64Range(0, 3).Draw(t, "shuffle"); seed > 0 {
		w := p.opts.Weights
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(p.b), func(i, k int) {
			p.rows[i], p.rows[k], p.b[i], p.b[k], w[i], w[k] = p.rows[k], p.rows[i], p.b[k], p.b[i], w[k], w[i]
		})
	}
	if len(p.b) == n {
		p.opts.Weights = nil
	}
}

func (p *disguise) changeUnits(t *rapid.T) {
	// A penalty ties the columns' units together.
	units := rapid.SampledFrom([]float64{1, 1, 0x1p-498, 0x1p-30, 0x1p40, 0x1p498})
	common := units.Draw(t, "unit of A")
	if p.model != "logistic" {
		p.unit = units.Draw(t, "unit of b")
	}
	p.opts.Lambda *= common * common
	if p.model == "lasso" {
		p.opts.Lambda = p.opts.Lambda / common * p.unit
	}
	for j := range p.scales {
		p.scales[j] = common
		if p.opts.Lambda == 0 {
			p.scales[j] = units.Draw(t, "unit of a column")
		}
		if p.opts.Intercept {
			p.shifts[j] = rapid.SampledFrom([]float64{0, 0, -30, 1.7e9}).Draw(t, "shift")
		}
	}
	for i, row := range p.rows {
		for j, v := range row {
			if p.opts.Weights == nil || p.opts.Weights[i] > 0 {
				row[j] = (v + p.shifts[j]) * p.scales[j]
			}
		}
		p.b[i] *= p.unit
	}
}

// undo returns the coefficients of the problem as it was drawn.
func (p *disguise) undo(res *sketchopt.Result) (x []float64, intercept, size float64) {
	x = generate(len(res.X), func(j int) float64 { return res.X[j] * p.scales[j] / p.unit })
	return x, res.Intercept/p.unit + floats.Dot(x, p.shifts), math.Abs(res.Intercept / p.unit)
}

func TestNoDisguiseGivesAWrongAnswer(t *testing.T) {
	methods := maps.Clone(stableMethods)
	methods["diagonal"] = sketchopt.Options{Method: sketchopt.PCG{Sketch: kernels.Identity{}, Solver: averaging.SolveCG}}
	methods["sampled"] = sketchopt.Options{Method: sketchopt.PCG{Sketch: kernels.Uniform{}}}
	methods["newton"] = sketchopt.Options{Method: sketchopt.Newton{}}
	names := append(slices.Repeat([]string{"auto"}, len(methods)), slices.Sorted(maps.Keys(methods))...)
	for _, model := range []string{"ridge", "logistic", "lasso"} {
		t.Run(model, func(test *testing.T) {
			rapid.Check(test, func(t *rapid.T) {
				p := newDisguise(t, model)
				want := p.byTextbook(test)
				p.changeRows(t)
				p.changeUnits(t)
				name := rapid.SampledFrom(names).Draw(t, "method")
				p.opts.Method, p.opts.Workers, p.opts.Shard = methods[name].Method, methods[name].Workers, methods[name].Shard
				var a mat.Matrix = p.matrix()
				if rapid.Bool().Draw(t, "sparse") {
					a = forms.CSR(test, a)
				}

				res, err := problems[model](test.Context(), a, p.b, p.opts)
				if err != nil && p.opts.Method != nil { // a named method may say that it does not suit
					return
				}
				if err != nil {
					t.Fatal(err)
				}
				x, intercept, size := p.undo(res)
				tol := 1e-7 * max(floats.Norm(want.X, 2), 1e-3)
				if mattest.Exceeds(floats.Distance(x, want.X, 2), tol) || mattest.Exceeds(math.Abs(intercept-want.Intercept), 1e-6+1e-14*size) {
					t.Fatalf("got %v and %v, want %+v, from %+v", x, intercept, want, res)
				}
			})
		})
	}
}
