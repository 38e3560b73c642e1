package sketchopt_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

// logisticError returns how far a fit to labels 0 and 1 is from the minimum, by one Newton step in
// 600 bits. That is the greatest change in a coefficient, as a share of it, or of one that would
// change a margin by 1 if that is more.
func logisticError(a mat.Matrix, labels []float64, opts sketchopt.Options, res *sketchopt.Result) float64 {
	number := func(v float64) *big.Float { return new(big.Float).SetPrec(600).SetFloat64(v) }
	addProduct := func(sum, u, v *big.Float) { sum.Add(sum, number(0).Mul(u, v)) }
	rows, d := a.Dims()
	x := slices.Clone(res.X)
	if opts.Intercept {
		x = append(x, res.Intercept)
	}
	n := len(x)
	system, peaks := make([][]*big.Float, n), make([]float64, n) // the Hessian, and then the gradient
	for j := range system {
		for range n + 1 {
			system[j] = append(system[j], number(0))
		}
		if j < d {
			system[j][j] = number(opts.Lambda)
			addProduct(system[j][n], number(opts.Lambda), number(x[j]))
		}
	}
	for i := range rows {
		row, sum, weight, y := append(mat.Row(nil, i, a), 1)[:n], number(0), 1.0, 2*labels[i]-1
		if opts.Weights != nil {
			weight = opts.Weights[i]
		}
		for j, v := range row {
			addProduct(sum, number(v), number(x[j]))
			peaks[j] = max(peaks[j], math.Abs(v))
		}
		margin, _ := sum.Float64()
		miss, hit := 1/(1+math.Exp(y*margin)), 1/(1+math.Exp(-y*margin))
		for j, v := range row {
			addProduct(system[j][n], number(v), number(-y*weight*miss))
			curved := number(0).Mul(number(v), number(weight*miss*hit))
			for k := j; k < n && v != 0; k++ {
				addProduct(system[j][k], curved, number(row[k]))
			}
		}
	}
	for j, pivot := range system {
		if pivot[j].Sign() == 0 {
			return math.Inf(1)
		}
		for k := j + 1; k < n; k++ {
			factor := number(0).Quo(pivot[k], number(0).Neg(pivot[j]))
			for l := k; l <= n; l++ {
				addProduct(system[k][l], factor, pivot[l])
			}
		}
	}
	worst := 0.0
	for j, pivot := range slices.Backward(system) {
		step := number(0).Quo(pivot[n], number(0).Neg(pivot[j]))
		for _, above := range system[:j] {
			addProduct(above[n], above[j], step)
		}
		change, _ := step.Float64()
		worst = max(worst, math.Abs(change)/max(math.Abs(x[j]), 1/peaks[j]))
	}
	return worst
}

// wildProblem returns one whose columns are sparse multiples of 1/16, or normal, in wild units.
func wildProblem(seed uint64) (a *mat.Dense, labels []float64, opts sketchopt.Options) {
	r := rand.New(rand.NewPCG(seed, 15))
	rows, cols := 2+r.IntN([]int{10, 25, 120}[r.IntN(3)]), 1+r.IntN([]int{4, 10, 24}[r.IntN(3)])
	filled, coarse, span := 0.15+r.Float64(), r.IntN(3) > 0, []int{10, 30, 30, 40}[r.IntN(4)]
	a, margins := mat.NewDense(rows, cols, nil), make([]float64, rows)
	signal := []float64{0, 1, 30}[r.IntN(3)]
	for j := range cols {
		unit, effect := math.Ldexp(1, r.IntN(2*span+1)-span), signal*r.NormFloat64()
		for i := range rows {
			v := r.NormFloat64()
			if coarse {
				v = math.Round(8*v) / 16
			}
			if r.Float64() < filled {
				a.Set(i, j, v*unit)
				margins[i] += effect * v
			}
		}
	}
	labels = generate(rows, func(i int) float64 { return max(0, math.Copysign(1, margins[i]+r.NormFloat64())) })
	labels[1] = 1 - labels[0]
	opts = sketchopt.Options{Lambda: math.Pow(10, float64(r.IntN(16)-9)), Intercept: r.IntN(4) > 0}
	if r.IntN(3) == 0 {
		opts.Weights = generate(rows, func(i int) float64 { return float64(min(1, (i+1)%7)) * math.Exp(3*r.NormFloat64()) })
	}
	if r.IntN(5) == 0 {
		opts.Workers, opts.Shard = 2, true
	}
	return a, labels, opts
}

// checkPenalised returns what is wrong with the fit to a wild problem.
func checkPenalised(t *testing.T, seed uint64) error {
	a, labels, opts := wildProblem(seed)
	features := mat.Matrix(a)
	if seed%3 == 0 {
		features = forms.CSR(t, a)
	}
	res, err := sketchopt.Logistic(t.Context(), features, labels, opts)
	if err != nil {
		return err
	}
	if off := logisticError(a, labels, opts, res); mattest.Exceeds(off, 1e-6) || res.Warnings != nil {
		return fmt.Errorf("the error is %.0e, with warnings %q", off, res.Warnings)
	}
	return nil
}

func TestAPenalisedFitHasAnAnswer(t *testing.T) {
	for seed := range uint64(150) {
		if err := checkPenalised(t, seed); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

// Woodbury's identity fails here, and there are too many columns for a matrix of their order.
func TestAWidePenalisedFitWithALargeColumn(t *testing.T) {
	const rows, cols, copies = 6, 8, 625
	narrow, labels := mattest.Random(1, rows, cols+1), []float64{0, 1, 1, 0, 1, 0}
	narrow.SetCol(cols, []float64{1e12, 1e12, 0, -3e12, 2e12, 0})
	// Copies of a column, each over the root of their number, share its coefficient in that ratio.
	wide := mat.NewDense(rows, cols*copies+1, nil)
	wide.Apply(func(i, j int, _ float64) float64 { return narrow.At(i, j/copies) / math.Sqrt(copies) }, wide)
	wide.SetCol(cols*copies, mat.Col(nil, cols, narrow))
	opts := sketchopt.Options{Lambda: 1e-3, Intercept: true}
	res := logistic.solve(t, wide, labels, opts)
	res.X = append(generate(cols, func(j int) float64 { return res.X[j*copies] * math.Sqrt(copies) }), res.X[cols*copies])
	if off := logisticError(narrow, labels, opts, res); mattest.Exceeds(off, 1e-7) {
		t.Errorf("the error is %.0e, at %+v", off, res)
	}
}

func TestAPenaltyThatIsTinyBesideAColumn(t *testing.T) {
	sixteenths := mat.NewDense(9, 8, []float64{
		-12, 0, 0, 0, 0, -7, 0, 0,
		0, -7, 0, 7, 0, 0, 0, 4,
		-12, 0, 0, 0, 8, 0, 0, 0,
		0, -7, 0, 1, 0, -8, -9, 0,
		-12, -7, -4, 6, 0, 3, 0, -10,
		-12, -3, 0, 5, 0, 6, 0, 0,
		0, 5, -4, 0, -8, 0, 1, 0,
		-18, -4, 0, -3, 20, 9, 0, 4,
		0, -3, 1, 0, 8, 0, 0, 0,
	})
	var table mat.Dense
	table.Apply(func(_, j int, v float64) float64 { return math.Ldexp(v, []int{26, -4, -22, -20, -4, -21, 25, -4}[j]) }, sixteenths)

	// Only the penalty shares the effect out between two large columns that are alike.
	base, classes := overlapping(200, 2)
	large := floats.ScaleTo(make([]float64, 200), 1e9, mat.Col(nil, 0, base))
	for name, c := range map[string]struct {
		a      *mat.Dense
		labels []float64
	}{
		"nine rows": {&table, []float64{0, 1, 0, 1, 1, 1, 0, 1, 0}},
		"twins":     {columns(large, mat.Col(nil, 1, base), large), classes},
	} {
		eachStableMethod(t, sketchopt.Options{Lambda: 1e-3, Intercept: true}, func(t *testing.T, opts sketchopt.Options) {
			res := logistic.solve(t, c.a, c.labels, opts)
			if off := logisticError(c.a, c.labels, opts, res); mattest.Exceeds(off, 1e-8) || res.Warnings != nil {
				t.Errorf("%s: the error is %.0e, at %+v", name, off, res)
			}
		})
	}
}
