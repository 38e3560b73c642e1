package sketchopt_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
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
)

func rationals(x []float64) []*big.Rat {
	r := make([]*big.Rat, len(x))
	for i, v := range x {
		r[i] = new(big.Rat).SetFloat64(v)
	}
	return r
}

func exactDot(x, y []*big.Rat) *big.Rat {
	sum := new(big.Rat)
	for i := range x {
		sum.Add(sum, new(big.Rat).Mul(x[i], y[i]))
	}
	return sum
}

// exactSolve returns a solution of the consistent equations whose right side is the last column,
// and their rank. It overwrites them.
func exactSolve(rows [][]*big.Rat) (x []*big.Rat, rank int) {
	d := len(rows)
	var pivots []int
	for j := range d {
		k := slices.IndexFunc(rows[rank:], func(row []*big.Rat) bool { return row[j].Sign() != 0 })
		if k < 0 {
			continue
		}
		rows[rank], rows[rank+k] = rows[rank+k], rows[rank]
		for i, row := range rows {
			factor := new(big.Rat).Quo(row[j], rows[rank][j])
			for l := j; i != rank && l <= d; l++ {
				row[l].Sub(row[l], new(big.Rat).Mul(factor, rows[rank][l]))
			}
		}
		pivots, rank = append(pivots, j), rank+1
	}
	x = rationals(make([]float64, d))
	for i, j := range pivots {
		x[j].Quo(rows[i][d], rows[i][j])
	}
	return x, rank
}

// exactLeastNorm solves a least-squares problem in rationals. With H the Hessian and g the
// descent at zero, the solution of least norm is H·z for any z with H²z = g.
func exactLeastNorm(cols [][]float64, b []float64, opts sketchopt.Options) (want sketchopt.Result) {
	d, ones := len(cols), slices.Repeat([]float64{1}, len(b))
	weights := rationals(ones)
	if opts.Weights != nil {
		weights = rationals(opts.Weights)
	}
	var centred, weighted, hessian, squared [][]*big.Rat
	means := rationals(make([]float64, d+1))
	for j, column := range append(slices.Clone(cols), b) {
		c, w := rationals(column), rationals(column)
		if opts.Intercept {
			means[j].Quo(exactDot(c, weights), exactDot(rationals(ones), weights))
		}
		for i := range c {
			w[i].Mul(c[i].Sub(c[i], means[j]), weights[i])
		}
		centred, weighted = append(centred, c), append(weighted, w)
	}
	for j := range d {
		hessian = append(hessian, nil)
		for _, c := range centred[:d] {
			hessian[j] = append(hessian[j], exactDot(weighted[j], c))
		}
		hessian[j][j].Add(hessian[j][j], new(big.Rat).SetFloat64(opts.Lambda))
	}
	for j := range d {
		squared = append(squared, nil)
		for _, row := range hessian {
			squared[j] = append(squared[j], exactDot(hessian[j], row))
		}
		squared[j] = append(squared[j], exactDot(weighted[j], centred[d]))
	}
	z, rank := exactSolve(squared)
	want.X, want.Rank = make([]float64, d), rank
	for j, row := range hessian {
		x := exactDot(row, z)
		want.X[j], _ = x.Float64()
		means[d].Sub(means[d], x.Mul(x, means[j]))
	}
	want.Intercept, _ = means[d].Float64()
	return want
}

// normError returns that of a result's coefficients, relative to their norm.
func normError(got *sketchopt.Result, want sketchopt.Result) float64 {
	return floats.Distance(got.X, want.X, 2) / floats.Norm(want.X, 2)
}

// leastNormMethods are all that end at a minimum, some on shards.
var leastNormMethods = []sketchopt.Options{
	{},
	{Workers: 2, Shard: true},
	{Method: sketchopt.Direct{}},
	{Method: sketchopt.PCG{}},
	{Method: sketchopt.PCG{}, Workers: 2, Shard: true},
	{Method: sketchopt.Newton{}},
	{Method: sketchopt.IHS{}, Workers: 2},
}

func TestDependentColumnsOfUnlikeSize(t *testing.T) {
	for _, c := range []struct {
		cols    [][]float64
		b, want []float64
	}{
		{[][]float64{{0, -5e14, 4e14}, {0, 0, 5}, {0, -5e14, 400000000000005}}, []float64{-6, -2, -2}, []float64{-0.48, 0.96, 0.48}},
		{
			[][]float64{{4, 2, 1, 3}, {2e12, -1e12, -5e12, 3e12}, {2000000000004, -999999999998, -4999999999999, 3000000000003}},
			[]float64{-9, 5, 0, -7}, []float64{-3.044444, 1.522222, -1.522222},
		},
	} {
		for _, opts := range leastNormMethods {
			opts.Intercept, opts.Names = true, []string{"c0", "c1", "c2"}
			res, want := solve(t, columns(c.cols...), c.b, opts), exactLeastNorm(c.cols, c.b, opts)
			nearEach(t, fmt.Sprint(opts.Method), res.X, c.want, 1e-6)
			nearEach(t, fmt.Sprint(opts.Method), append(res.X, res.Intercept), append(want.X, want.Intercept), 1e-8)
			if !warnsOf(res, "among columns c0, c1, c2, to within") || !warnsOf(res, "to predict, drop one") {
				t.Errorf("%v: the warnings are %q", opts.Method, res.Warnings)
			}
		}
	}
}

// dependences make a row from small whole numbers u, v and w, a level from 0 to 2, and a scale.
// Up to a scale of 1e15 nothing is rounded.
var dependences = map[string]func(u, v, w float64, level int, s float64) []float64{
	"a sum":      func(u, v, w float64, _ int, s float64) []float64 { return []float64{s * u, v, s*u + v, w} },
	"a copy":     func(u, v, w float64, _ int, s float64) []float64 { return []float64{s * u, v, s * u, w} },
	"a multiple": func(u, v, w float64, _ int, s float64) []float64 { return []float64{s * u, v, u, w} },
	"an offset":  func(u, v, w float64, _ int, s float64) []float64 { return []float64{u, v, s + v, w, 1} },
	"two sums":   func(u, v, w float64, _ int, s float64) []float64 { return []float64{s * u, v, s*u + v, w, s*u - w} },
	"one small twice": func(u, v, w float64, _ int, s float64) []float64 {
		return []float64{s * u, v, s * (u + v), s * (u - v), w}
	},
	"levels": func(u, v, w float64, level int, s float64) []float64 {
		return append(indicator(3, level), s*u, s*v, s*(u+v), w)
	},
}

// dependentTable returns the columns of a dependence, those of a well-scaled table that spans
// them with an intercept or without, and a target.
func dependentTable(rnd *rand.Rand, kind string, rows int, scale float64) (cols, base [][]float64, b []float64) {
	var scaled, plain []float64
	small := func() float64 { return float64(rnd.IntN(9) - 4) }
	for i := range rows {
		u, v, w := small(), small(), small()
		scaled, plain = append(scaled, dependences[kind](u, v, w, i%3, scale)...), append(plain, dependences[kind](u, v, w, i%3, 1)...)
		b = append(b, u+v-w+8*rnd.NormFloat64())
	}
	d := len(scaled) / rows
	for j := range d {
		cols, base = append(cols, mat.Col(nil, j, mat.NewDense(rows, d, scaled))), append(base, mat.Col(nil, j, mat.NewDense(rows, d, plain)))
	}
	return cols, base, b
}

// A tally holds fits to the least norm or an error, and counts the errors.
type tally struct{ fits, refused int }

func (c *tally) check(t *testing.T, name string, res *sketchopt.Result, err error, want sketchopt.Result) {
	t.Helper()
	c.fits++
	switch {
	case errors.Is(err, sketchopt.ErrNotConverged):
		c.refused++
		t.Logf("%s: %v", name, err)
	case err != nil:
		t.Errorf("%s: %v", name, err)
	case mattest.Exceeds(normError(res, want), 1e-7) || mattest.Exceeds(math.Abs(res.Intercept-want.Intercept), 1e-7*max(1, math.Abs(want.Intercept))) || !rankWarning(res):
		t.Errorf("%s: got %v and %v with %q, want %v and %v", name, res.X, res.Intercept, res.Warnings, want.X, want.Intercept)
	}
}

func TestLeastNormAgreesWithExactRationals(t *testing.T) {
	var count tally
	for kind := range dependences {
		for k, scale := range []float64{1e4, 1e8, 1e12, 1e15} {
			for shape, rows := range []int{3, 40} {
				rnd := rand.New(rand.NewPCG(uint64(k), uint64(len(kind))))
				cols, _, b := dependentTable(rnd, kind, rows, scale)
				asked := sketchopt.Options{Intercept: (k+shape+len(kind))%2 == 0}
				if k%2 == 1 {
					asked.Weights = generate(rows, func(int) float64 { return 0.1 + rnd.Float64() })
				}
				want := exactLeastNorm(cols, b, asked)
				for _, opts := range leastNormMethods {
					opts.Intercept, opts.Weights = asked.Intercept, asked.Weights
					for _, a := range []mat.Matrix{columns(cols...), forms.CSR(t, columns(cols...))} {
						res, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
						count.check(t, fmt.Sprintf("%s at %g, %d rows, %T, %v", kind, scale, rows, a, opts.Method), res, err, want)
					}
				}
			}
		}
	}
	if count.refused > count.fits/50 {
		t.Errorf("%d of %d fits were refused", count.refused, count.fits)
	}
}

func TestLogisticHasTheLeastNorm(t *testing.T) {
	var count tally
	for kind := range dependences {
		for k, scale := range []float64{1e6, 1e12, 1e15} {
			cols, base, b := dependentTable(rand.New(rand.NewPCG(uint64(k), 1)), kind, 60, scale)
			labels, asked := generate(len(b), func(i int) float64 { return math.Copysign(1, b[i]) }), sketchopt.Options{Intercept: k != 1}
			// The margins do not depend on the scale.
			plain := logistic.solve(t, columns(base...), labels, asked)
			margins := times(columns(base...), plain.X)
			floats.AddConst(plain.Intercept, margins)
			want := exactLeastNorm(cols, margins, asked)
			for _, opts := range leastNormMethods[:6] {
				opts.Intercept = asked.Intercept
				res, err := sketchopt.Logistic(t.Context(), columns(cols...), labels, opts)
				count.check(t, fmt.Sprintf("%s at %g, %v", kind, scale, opts.Method), res, err, want)
			}
		}
	}
	if count.refused > 0 {
		t.Errorf("%d of %d fits were refused", count.refused, count.fits)
	}
}

// With no noise in the target, one shot is exact.
func TestOneShotAndManyTargetsHaveTheLeastNorm(t *testing.T) {
	var count tally
	for kind := range dependences {
		cols, base, noisy := dependentTable(rand.New(rand.NewPCG(1, 2)), kind, 200, 1e13)
		b, asked := times(columns(base...), generate(len(base), func(j int) float64 { return float64(j + 1) })), sketchopt.Options{Intercept: true}
		want := exactLeastNorm(cols, b, asked)
		for _, shard := range []bool{false, true} {
			res, err := sketchopt.LeastSquares(t.Context(), columns(cols...), b, sketchopt.Options{Intercept: true, Method: sketchopt.OneShot{}, Workers: 2, Shard: shard})
			count.check(t, kind+", oneshot", res, err, want)
		}
		results, err := sketchopt.LeastSquaresMany(t.Context(), columns(cols...), columns(noisy, b), asked)
		count.check(t, kind+", the second target", results[1], err, want)
	}
	if count.refused > 0 {
		t.Errorf("%d of %d fits were refused", count.refused, count.fits)
	}
}

// A sum that was rounded says too little about its small term. A rounded multiple has none.
func TestARoundedDependence(t *testing.T) {
	rnd := rand.New(rand.NewPCG(3, 4))
	normals := func(scale float64) []float64 {
		return generate(100, func(int) float64 { return scale * rnd.NormFloat64() })
	}
	large, small, b := normals(1e13), normals(1), normals(1)
	for _, opts := range leastNormMethods {
		opts.Names = []string{"large", "small", "third"}
		_, err := sketchopt.LeastSquares(t.Context(), columns(large, small, floats.AddTo(normals(0), large, small)), b, opts)
		if !errors.Is(err, sketchopt.ErrNotConverged) || !strings.Contains(err.Error(), "among columns large, small, third") {
			t.Errorf("%v: got %v", opts.Method, err)
		}

		loose := opts
		loose.Tol = 0.01
		solve(t, columns(large, small, floats.AddTo(normals(0), large, small)), b, loose)

		res := solve(t, columns(large, small, floats.ScaleTo(normals(0), 0.3, large)), b, opts)
		x := exactLeastNorm([][]float64{large, small}, b, opts).X
		nearEach(t, fmt.Sprint(opts.Method), res.X, []float64{x[0] / 1.09, x[1], 0.3 * x[0] / 1.09}, 1e-8)
	}
}

func TestRidgeOnADependenceThatDwarfsThePenalty(t *testing.T) {
	cols, _, b := dependentTable(rand.New(rand.NewPCG(7, 8)), "a sum", 40, 1e14)
	for _, opts := range leastNormMethods[:4] {
		opts.Intercept, opts.Lambda = true, 10
		nearEach(t, fmt.Sprint(opts.Method), solve(t, columns(cols...), b, opts).X, exactLeastNorm(cols, b, opts).X, 1e-7)
	}
}

func TestWithNoFactorUnlikeSizesAreAnError(t *testing.T) {
	opts := sketchopt.Options{Method: sketchopt.PCG{Sketch: kernels.Identity{}, Solver: averaging.SolveCG}, Names: []string{"u", "v", "sum", "w"}}
	for _, scale := range []float64{100, 1e8, 1e15} {
		cols, _, b := dependentTable(rand.New(rand.NewPCG(7, 8)), "a sum", 40, scale)
		res, err := sketchopt.LeastSquares(t.Context(), columns(cols...), b, opts)
		switch {
		case scale > 100:
			if !errors.Is(err, sketchopt.ErrNotConverged) || !strings.Contains(err.Error(), "among columns u, v, sum") {
				t.Errorf("at %g, got %v", scale, err)
			}
		case err != nil || mattest.Exceeds(normError(res, exactLeastNorm(cols, b, opts)), 1e-7) || !warnsOf(res, "among columns u, v, sum;"):
			t.Errorf("got %+v and %v", res, err)
		}
	}
}

// The Gram matrix drops the second column before it has met the third.
func TestADependenceWithATinyTermInALaterColumn(t *testing.T) {
	cols, b, _ := smallTable()
	cols = [][]float64{generate(len(b), func(i int) float64 { return 3000*cols[0][i] + cols[1][i]/1024 }), generate(len(b), func(i int) float64 { return 1000 * cols[0][i] }), cols[1]}
	nearEach(t, "X", solve(t, columns(cols...), b, sketchopt.Options{}).X, exactLeastNorm(cols, b, sketchopt.Options{}).X, 1e-7)
}

func TestWarningsNameJustTheDependentColumns(t *testing.T) {
	cols, b, labels := smallTable()
	extra := func(f func(i int) float64) []float64 { return generate(len(b), f) }
	for want, more := range map[string][][]float64{
		"only zeros in column p;":                       {extra(func(int) float64 { return 0 })},
		"among column p and the intercept, to":          {extra(func(int) float64 { return 0.1 })},
		"among columns v, p, to":                        {extra(func(i int) float64 { return 0.7 * cols[1][i] })},
		"among columns u, w, p, to":                     {extra(func(i int) float64 { return 1e9*cols[0][i] + cols[2][i] })},
		"among columns u, p and the intercept, to":      {extra(func(i int) float64 { return 1.7e9 + cols[0][i] })},
		"among columns p, q and the intercept, to":      {extra(func(i int) float64 { return float64(i % 2) }), extra(func(i int) float64 { return float64(1 - i%2) })},
		"in column q, and there is a dependence among ": {cols[0], extra(func(int) float64 { return 0 })},
	} {
		a := columns(slices.Concat(cols, more)...)
		for _, opts := range leastNormMethods[:6] {
			opts.Intercept, opts.Names = true, []string{"u", "v", "w", "p", "q"}[:len(cols)+len(more)]
			for _, res := range []*sketchopt.Result{solve(t, a, b, opts), logistic.solve(t, a, labels, opts)} {
				if len(res.Warnings) != 1 || !warnsOf(res, want) {
					t.Errorf("%v: the warnings are %q, want %q", opts.Method, res.Warnings, want)
				}
			}
		}
	}
}

func TestStandardErrorsBesideADependenceOfUnlikeSize(t *testing.T) {
	cols, base, b := dependentTable(rand.New(rand.NewPCG(5, 6)), "a sum", 30, 1e15)
	opts := sketchopt.Options{Intercept: true, StandardErrors: true}
	want, nan := standardErrors(solve(t, columns(base[0], base[1], base[3]), b, opts)), math.NaN()
	res := solve(t, columns(cols...), b, opts)
	nearEach(t, "errors", standardErrors(res), []float64{nan, nan, nan, want[2], want[3]}, 1e-9)
	if !warnsOf(res, "no standard error for columns 0, 1, 2 (counting from 0), which") {
		t.Errorf("the warnings are %q", res.Warnings)
	}
}

// Rounding must not tie a copied column of large values to one of small values.
func TestCopiesShareEquallyAtAnyScale(t *testing.T) {
	a, b := noisy(900, 3)
	want := bySVD(t, a, b, sketchopt.Options{Intercept: true}).X
	scaled := func(j int, by float64) []float64 { return floats.ScaleTo(make([]float64, 900), by, mat.Col(nil, j, a)) }
	res := solve(t, columns(scaled(0, 1e9), scaled(1, 1e-9), scaled(0, 1e9), scaled(2, 1)), b, sketchopt.Options{Intercept: true})
	mattest.NearVec(t, "X", []float64{res.X[0] * 2e9, res.X[1] * 1e-9, res.X[2] * 2e9, res.X[3]}, []float64{want[0], want[1], want[0], want[2]}, 1e-9)
}

// Dependences of one size are checked together, which must not hide the one with a small term.
func TestASmallTermInOneOfManyDependences(t *testing.T) {
	const rows, pairs = 40, 5
	var count tally
	for k, scale := range []float64{1e5, 1e9, 1e13, 1e15} {
		for _, term := range []float64{0, 1} {
			rnd := rand.New(rand.NewPCG(uint64(k), 9))
			whole := func(unit float64) []float64 {
				return generate(rows, func(int) float64 { return unit * float64(rnd.IntN(9)-4) })
			}
			cols, b := [][]float64{whole(1)}, whole(1)
			for range pairs {
				large := whole(scale)
				cols = append(cols, large, slices.Clone(large))
			}
			floats.AddScaled(cols[4], term, cols[0])
			opts := sketchopt.Options{Intercept: k%2 == 1}
			want := exactLeastNorm(cols, b, opts)
			for _, a := range []mat.Matrix{columns(cols...), forms.CSR(t, columns(cols...))} {
				res := solve(t, a, b, opts)
				count.check(t, fmt.Sprintf("a term of %g at %g, %T", term, scale, a), res, nil, want)
				if term == 0 { // the large columns' tiny coefficients are right too
					nearEach(t, "X", floats.ScaleTo(res.X, scale, res.X)[1:], floats.ScaleTo(slices.Clone(want.X), scale, want.X)[1:], 1e-9)
				}
			}
		}
	}
}
