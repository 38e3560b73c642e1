package main

import (
	"image/png"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/sketchopt/sketchopt"
)

func TestAChartHasEachRoundsChange(t *testing.T) {
	var c chart
	c.startAt([]float64{0, 4})
	for i, p := range []sketchopt.Progress{
		{X: []float64{0, 8}, Objective: 10},
		{X: []float64{6, 8}, Objective: 8},
		{X: []float64{6, 8}, Objective: 8, EstimatedError: 0.5},
		{X: []float64{0, 0}, Objective: math.Inf(1)},
	} {
		p.Iteration = i + 1
		c.add(p)
	}
	want := []plotter.XYs{{{X: 1, Y: 0.5}, {X: 2, Y: 0.6}}, {{X: 2, Y: 0.25}}, {{X: 3, Y: 0.5}}}
	if got := []plotter.XYs{c.x, c.objective, c.estimatedError}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPlot(t *testing.T) {
	inFolder(t)
	for _, c := range []struct {
		args, want string
		status     int
	}{
		{"fit --model logistic --lambda 1 split.csv", "relative change in the objective", exitDone},
		{"fit --method ihs --max-iter 1 plane.csv", "NOT CONVERGED after 1 round", exitNotConverged},
		{"fit --method oneshot --workers 5 --model ridge --lambda 1 plane.csv", "estimated relative error", exitDone},
		{"fit --model lasso --lambda 1e9 plane.csv", "lasso (λ = 1e+09)", exitDone}, // x never moves
		{"project --point point.csv --bound 3 sum.csv", "relative change in x", exitDone},
	} {
		command(t, c.status, strings.Fields(c.args+" --plot p.svg")...)
		if !strings.Contains(contentOf(t, "p.svg"), c.want) {
			t.Errorf("%s: the chart lacks %q", c.args, c.want)
		}
	}
	command(t, exitDone, "fit", "--plot", "p.PNG", "plane.csv")
	if _, err := png.Decode(strings.NewReader(contentOf(t, "p.PNG"))); err != nil {
		t.Error(err)
	}
}
