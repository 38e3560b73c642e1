package main

import (
	"image/png"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestAPathsChartHasScaledCoefficients(t *testing.T) {
	c := newPathChart(report{spreads: []float64{1, 10, 1, 1}, path: &sketchopt.Path{Points: []sketchopt.PathPoint{
		{Lambda: 100, Fits: []sketchopt.SparseFit{{Columns: []int{0, 1}, Values: []float64{5, -1}}}},
		{Lambda: 1, Fits: []sketchopt.SparseFit{{Columns: []int{0, 3}, Values: []float64{6, 99}}}},
	}}})
	if got := c.ranked(); !reflect.DeepEqual(got, []series{{0, 1}, {0, 0}, {0, 3}}) {
		t.Errorf("ranked %v", got)
	}
	if got := c.curveOf(series{0, 1}); !reflect.DeepEqual(got, plotter.XYs{{X: 2, Y: -10}, {X: 0, Y: 0}}) {
		t.Errorf("drew %v", got)
	}
}

func TestPlotOfAPath(t *testing.T) {
	inFolder(t)
	mattest.WriteNPY(t, "wide.npy", mattest.Random(1, 10, 301))
	mattest.WriteFile(t, "names.csv", []byte("<b>&$x^$,y\n1,2\n2,5\n3,5\n"))
	for args, want := range map[string]string{
		"--model lasso plane.csv":                               "held-out squared error",
		"--model logistic --lambda 1,2 --folds 2 split.csv":     "held-out deviance",
		"--model ridge --lambda 0,1,10 plane.csv":               ">λ = 0<",
		"--model ridge --lambda 0 --folds 2 plane.csv":          "was given",
		"--model ridge --lambda 1,1.0000001 plane.csv":          "is the last",
		"--model ridge --lambda 1e-300,1e300 plane.csv":         "is the last",
		"--model ridge --lambda 1,2 --folds 3 huge.csv":         "held-out",
		"--model lasso --lambda 1e9,1e8 --folds 2 plane.csv":    "every coefficient is zero",
		"--model ridge --lambda 1,2 wide.npy":                   "200 of 293 others",
		"--model ridge --lambda 1,2 names.csv":                  "&lt;b&gt;&amp;$x^$",
		"--model ridge --lambda-count 5 --target y,v plane.csv": "y: u",
		"--model lasso --lambda 1 --target y,v plane.csv":       "y: u",
		"--model ridge --lambda 1 --target y,v plane.csv":       "for each target in turn",
	} {
		command(t, exitDone, strings.Fields("fit --plot p.svg "+args)...)
		if svg := contentOf(t, "p.svg"); !strings.Contains(svg, want) || strings.Contains(svg, "NaN") {
			t.Errorf("%s: the chart lacks %q, or has a NaN", args, want)
		}
	}
	command(t, exitDone, "fit", "--model", "ridge", "--plot", "p.png", "plane.csv")
	if _, err := png.Decode(strings.NewReader(contentOf(t, "p.png"))); err != nil {
		t.Error(err)
	}
}

func TestSpreads(t *testing.T) {
	dense := mat.NewDense(4, 4, []float64{
		1e15, 0, 0, 7,
		1e9 + 1, 3, 0, 7,
		1e9 + 2, 0, 0, 7,
		1e9 + 4, -5, 0, 7,
	})
	sparse, err := linalg.NewCSR(4, 4, []int{0, 2, 5, 7, 10}, []int{0, 3, 0, 1, 3, 0, 3, 0, 1, 3}, []float64{1e15, 7, 1e9 + 1, 3, 7, 1e9 + 2, 7, 1e9 + 4, -5, 7})
	if err != nil {
		t.Fatal(err)
	}
	weights := []float64{0, 1, 2, 5}
	var deviations, roots []float64
	for j := range 4 {
		mean, deviation := stat.PopMeanStdDev(mat.Col(nil, j, dense), weights)
		deviations, roots = append(deviations, deviation), append(roots, math.Hypot(mean, deviation))
	}
	for _, a := range []mat.Matrix{dense, sparse, mat.DenseCopyOf(dense.T()).T()} {
		in := input{rows: linalg.RowBlock{Features: a, Targets: make([]float64, 4), Weights: weights}}
		mattest.NearVec(t, "centred", in.spreads(t.Context(), true), deviations, 1e-12)
		mattest.NearVec(t, "about zero", in.spreads(t.Context(), false)[1:], roots[1:], 1e-12)
	}
}
