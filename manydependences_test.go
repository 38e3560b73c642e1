package sketchopt_test

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
)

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

func TestAnIllConditionedWideFitIsExactWithNoFactorOfItsColumns(t *testing.T) {
	const rows, cols = 4, 2100
	a, b := accuracy.Conditioned(1, rows, cols, 1e11), generate(rows, func(i int) float64 { return float64(i * i % 5) })
	// The least norm is Aᵀy, where AAᵀy = b.
	system := make([][]*big.Rat, rows)
	for i := range rows {
		system[i] = rationals(slices.Repeat(b[i:i+1], rows+1))
		for k := range rows {
			system[i][k] = exactDot(rationals(a.RawRowView(i)), rationals(a.RawRowView(k)))
		}
	}
	y, _ := exactSolve(system)
	want := sketchopt.Result{X: generate(cols, func(j int) float64 {
		x, _ := exactDot(rationals(mat.Col(nil, j, a)), y).Float64()
		return x
	})}
	res := solve(t, a, b, sketchopt.Options{})
	if mattest.Exceeds(normError(res, want), 1e-12) || !warnsOf(res, "last digit") {
		t.Errorf("the error is %.1e, and the warnings are %q", normError(res, want), res.Warnings)
	}
}
