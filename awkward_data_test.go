package sketchopt_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
)

// These are kinds of fault that users of other solvers have reported.
func TestKnownAnswers(t *testing.T) {
	type result = sketchopt.Result
	intercept := sketchopt.Options{Intercept: true}
	spike := indicator(1025, 1024)
	for name, c := range map[string]struct {
		a         *mat.Dense
		b         []float64
		opts      sketchopt.Options
		want      result
		deficient bool
	}{
		"a column is another plus a constant": {
			columns([]float64{1, 2, 3, 4, 5, 6}, []float64{8, 9, 10, 11, 12, 13}), []float64{3, 5, 8, 9, 12, 14},
			intercept, result{X: []float64{1.1, 1.1}, Intercept: -6.9, Objective: 0.8}, true,
		},
		"the same, with rounding": {
			columns([]float64{.1, .2, .3, .4, .5, .6}, []float64{.8, .9, 1, 1.1, 1.2, 1.3}), []float64{3, 5, 8, 9, 12, 14},
			intercept, result{X: []float64{11, 11}, Intercept: -6.9, Objective: 0.8}, true,
		},
		"least norm is in the caller's units": {
			columns([]float64{1, 2, 2}, []float64{2, 4, 4}), []float64{7, 9, 10},
			sketchopt.Options{}, result{X: []float64{1, 2}, Objective: 5}, true,
		},
		"the intercept is not penalised": {
			columns([]float64{0, 0, 0, 2, 4}), []float64{10, 10, 10, 14, 18},
			sketchopt.Options{Intercept: true, Lambda: 3.2}, result{X: []float64{1.6}, Intercept: 10.48, Objective: 10.24}, false,
		},
		"empty and constant columns": {
			columns([]float64{1, 2, 3, 4}, []float64{0, 0, 0, 0}, []float64{.1, .1, .1, .1}), []float64{3, 5, 7, 9},
			intercept, result{X: []float64{2, 0, 0}, Intercept: 1}, true,
		},
		"the last of 1025 rows stands alone": {
			columns(generate(1025, func(i int) float64 { return 1 - spike[i] }), spike), generate(1025, func(i int) float64 { return 2 + 5*spike[i] }),
			sketchopt.Options{}, result{X: []float64{2, 7}}, false,
		},
		"one row":           {columns([]float64{3}, []float64{4}), []float64{25}, sketchopt.Options{}, result{X: []float64{3, 4}}, true},
		"nothing varies":    {columns([]float64{3}), []float64{25}, intercept, result{X: []float64{0}, Intercept: 25}, true},
		"a constant target": {columns([]float64{1, 2, 4}), []float64{.1, .1, .1}, intercept, result{X: []float64{0}, Intercept: .1}, false},
		"a constant feature": {
			columns([]float64{1, 1, 1}), []float64{1000.1, 1000.7, 1000.4},
			intercept, result{X: []float64{0}, Intercept: 1000.4, Objective: 0.18}, true,
		},
		"a zero target": {columns([]float64{1, 2, 4}), []float64{0, 0, 0}, sketchopt.Options{}, result{X: []float64{0}}, false},
	} {
		t.Run(name, func(t *testing.T) {
			c.opts.Workers = 2
			eachMethod(t, c.opts, func(t *testing.T, opts sketchopt.Options) {
				opts.Shard = opts.Shard && len(c.b) >= opts.Workers
				for _, a := range []mat.Matrix{c.a, forms.CSR(t, c.a)} {
					res := solve(t, a, c.b, opts)
					agree(t, res, c.want, 1e-9)
					if rankWarning(res) != c.deficient {
						t.Errorf("warnings are %q", res.Warnings)
					}
				}
			})
		})
	}
}

// rareLevels has a full set of indicators, most of which any sample will miss.
func rareLevels(n int) (*mat.Dense, []float64) {
	common, cols := slices.Repeat([]float64{1}, n), [][]float64{mattest.Normals(1, n)}
	for level := range 12 {
		cols = append(cols, indicator(n, 100*level, 100*level+1))
		floats.Sub(common, cols[level+1])
	}
	return columns(append(cols, common)...), mattest.Normals(2, n)
}

func heavyTails(n int) (*mat.Dense, []float64) {
	a, b := noisy(n, 20)
	for j := range 20 {
		a.Set(7*j, j, math.Pow(10, 2+float64(j)/4))
	}
	return a, b
}

func dependent(n int) (*mat.Dense, []float64) {
	return mattest.Product(mattest.Random(1, n, 5), mattest.Random(2, 5, 9)), mattest.Normals(3, n)
}

func TestAwkwardDataAgreesWithSVD(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	for name, problem := range map[string]func(n int) (*mat.Dense, []float64){
		"rare levels": rareLevels,
		"heavy tails": heavyTails,
		"dependent":   dependent,
		"wide":        func(int) (*mat.Dense, []float64) { return noisy(12, 30) },
		"square":      func(int) (*mat.Dense, []float64) { return noisy(20, 20) },
	} {
		a, b := problem(6000)
		for _, opts := range []sketchopt.Options{{Intercept: true}, {Workers: 2}, {Lambda: 0.01, Intercept: true}} {
			t.Run(fmt.Sprintf("%s/intercept=%v/lambda=%v", name, opts.Intercept, opts.Lambda), func(t *testing.T) {
				want := bySVD(t, a, b, opts)
				eachMethod(t, opts, func(t *testing.T, opts sketchopt.Options) { agree(t, solve(t, a, b, opts), want, 1e-7) })
			})
		}
	}
}

// A column's units and origin must change nothing but its coefficient.
func TestShiftsAndScalesOfColumns(t *testing.T) {
	a := mattest.Random(1, 900, 4)
	a.Apply(func(_, _ int, v float64) float64 { return math.Round(8 * v) }, a) // so that shifts are exact
	b := floats.AddTo(make([]float64, 900), times(a, []float64{1, 2, 3, 4}), mattest.Normals(2, 900))
	want := bySVD(t, a, b, sketchopt.Options{Intercept: true})
	shifts, scales := []float64{1.7e12, 0, -3e9, 0}, []float64{1, 1e150, 1, 1e-150}
	a.Apply(func(_, j int, v float64) float64 { return v*scales[j] + shifts[j] }, a)
	for _, unit := range []float64{1, 1e150, 1e-150} {
		scaled := floats.ScaleTo(make([]float64, len(b)), unit, b)
		eachMethod(t, sketchopt.Options{Intercept: true}, func(t *testing.T, opts sketchopt.Options) {
			res := solve(t, a, scaled, opts)
			got := generate(4, func(j int) float64 { return res.X[j] * scales[j] / unit })
			mattest.NearVec(t, "X", append(got, res.Objective/unit/unit/want.Objective), append(want.X, 1), 1e-9)
		})
	}
}

// The squares of such a column underflow, so in a Gram matrix it looks empty.
func TestATinyColumnIsNotTakenForZeros(t *testing.T) {
	const rows, size = 5000, 1e-170
	for name, tiny := range map[string][]float64{"full": mattest.Normals(1, rows), "rare": indicator(rows, 7, 1001, 2003)} {
		a := columns(tiny, mattest.Normals(2, rows), mattest.Normals(3, rows))
		b := times(a, []float64{1, 2, 3})
		a.SetCol(0, generate(rows, func(i int) float64 { return size * tiny[i] }))
		for _, method := range []sketchopt.Method{nil, sketchopt.PCG{Sketch: kernels.Identity{}, Precision: sketchopt.ReducedPrecision}} {
			for _, intercept := range []bool{false, true} {
				res := solve(t, a, b, sketchopt.Options{Method: method, Intercept: intercept})
				mattest.NearVec(t, name, []float64{res.X[0] * size, res.X[1], res.X[2]}, []float64{1, 2, 3}, 1e-12)
			}
		}
	}
}
