package sketchopt_test

import (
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

// Sums of many equal terms round the same way each time, in a Gram matrix and in a mean.
func TestNoRoundingHidesADependentColumn(t *testing.T) {
	const levels = 5
	rows := 200_000
	if testing.Short() {
		rows /= 10
	}
	for _, run := range []int{1, rows / levels} {
		cols := [][]float64{mattest.Normals(1, rows), generate(rows, func(i int) float64 { return 1.7e9 + float64(i) })}
		for level := range levels {
			cols = append(cols, generate(rows, func(i int) float64 { return 0.1 * float64(1-min(1, (i/run+level)%levels)) }))
		}
		a, b := columns(cols...), mattest.Normals(2, rows)
		for _, form := range []mat.Matrix{a, forms.CSR(t, a)} {
			for _, weights := range [][]float64{nil, slices.Repeat([]float64{0.3}, rows)} {
				eachStableMethod(t, sketchopt.Options{Intercept: true, Weights: weights}, func(t *testing.T, opts sketchopt.Options) {
					res := solve(t, form, b, opts)
					if sum := floats.Sum(res.X[2:]); res.Rank != levels+1 || !rankWarning(res) || mattest.Exceeds(math.Abs(sum), 1e-9) {
						t.Errorf("%T in runs of %d, with %d weights: the levels add up to %v in %+v", form, run, len(weights), sum, res)
					}
				})
			}
		}
		// With the levels alone, the curvatures too are a few values over and over.
		labels := generate(rows, func(i int) float64 { return max(0, math.Copysign(1, b[i]+7*cols[2][i])) })
		for _, method := range []sketchopt.Method{nil, sketchopt.Newton{}} {
			res := logistic.solve(t, columns(cols[2:]...), labels, sketchopt.Options{Intercept: true, Method: method})
			if res.Rank != levels-1 || mattest.Exceeds(math.Abs(floats.Sum(res.X)), 1e-9) {
				t.Errorf("logistic in runs of %d: got %+v", run, res)
			}
		}
	}
}

// One group's rounding must not leak into a group of far smaller values.
func TestOneHotGroupsInAnyUnitsHaveTheLeastNorm(t *testing.T) {
	const rows = 3000
	var cols [][]float64
	for group, unit := range []float64{1e3, 1, 1e-6} {
		for level := range 3 + group {
			cols = append(cols, generate(rows, func(i int) float64 { return map[bool]float64{true: unit}[i%(3+group) == level] }))
		}
	}
	a, b := columns(cols...), mattest.Normals(1, rows)
	want := solve(t, a, b, sketchopt.Options{Method: sketchopt.Direct{}})
	for j, x := range solve(t, a, b, sketchopt.Options{}).X {
		if mattest.Exceeds(math.Abs(x/want.X[j]-1), 1e-8) {
			t.Errorf("coefficient %d is %v, want %v", j, x, want.X[j])
		}
	}
}

// Empty columns, whole one-hot groups and rare categories are common, and must not cost a QR.
func TestAGramMatrixServesDependentColumns(t *testing.T) {
	const rows, cols = 3000, 60
	a, b := noisy(rows, cols)
	a.SetCol(3, make([]float64, rows))
	a.SetCol(4, slices.Repeat([]float64{0.1}, rows))
	for level := range 6 {
		a.SetCol(10+level, generate(rows, func(i int) float64 { return map[bool]float64{true: 1}[min(i, 1+i%5) == level] }))
	}
	for _, form := range []mat.Matrix{a, forms.CSR(t, a)} {
		for _, intercept := range []bool{false, true} {
			opts := sketchopt.Options{Intercept: intercept}
			res := solve(t, form, b, opts)
			agree(t, res, bySVD(t, a, b, opts), 1e-10)
			if m, _ := res.Method.(sketchopt.PCG); m.Sketch != (kernels.Identity{}) || res.Rank != map[bool]int{false: cols - 2, true: cols - 3}[intercept] {
				t.Errorf("%T: got rank %d by %#v", form, res.Rank, res.Method)
			}
		}
	}
}
