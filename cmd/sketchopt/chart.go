package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/cli/picture"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// A chart shows how far each round of a solve moved. Distances from the last round would make
// any solve look as if it had converged.
type chart struct {
	last sketchopt.Progress
	// inTurn says that there are several targets, whose solves are drawn end to end. before counts the
	// rounds of the earlier ones.
	inTurn                       bool
	before                       int
	x, objective, estimatedError plotter.XYs
}

// startAt gives the first round something other than zero to be measured from.
func (c *chart) startAt(x []float64) { c.last = sketchopt.Progress{X: x, Objective: math.NaN()} }

func (c *chart) add(p sketchopt.Progress) {
	if c.inTurn && p.Iteration <= c.last.Iteration {
		c.before, c.last.X = c.before+c.last.Iteration, nil
	}
	if c.last.X == nil {
		c.startAt(make([]float64, len(p.X)))
	}
	mark := func(series *plotter.XYs, y float64) {
		if y > 0 && check.Finite(y) { // the axis is logarithmic
			*series = append(*series, plotter.XY{X: float64(c.before + p.Iteration), Y: y})
		}
	}
	mark(&c.x, floats.Distance(p.X, c.last.X, 2)/floats.Norm(p.X, 2))
	mark(&c.objective, math.Abs((p.Objective-c.last.Objective)/p.Objective))
	mark(&c.estimatedError, p.EstimatedError)
	c.last = p
}

func (c *chart) write(path string, r report) error {
	const fewestRounds, mostMarks, headroom = 5, 100, 0.25
	p := picture.NewSemilog("round")
	if r.EstimatedError != nil {
		p.X.Label.Text = "answer"
	}
	if c.inTurn {
		p.X.Label.Text = "round, for each target in turn"
	}
	p.Title.Text = r.heading() + "\n" + r.summary() + "\n" + r.status()
	p.Legend.Top, p.Legend.Padding = true, 3
	for i, series := range []struct {
		name   string
		points plotter.XYs
	}{{"relative change in x", c.x}, {"relative change in the objective", c.objective}, {"estimated relative error", c.estimatedError}} {
		if len(series.points) == 0 {
			continue
		}
		line, marks, err := plotter.NewLinePoints(series.points)
		if err != nil {
			return err
		}
		line.Color, line.Width = picture.Hue(i), 1.3
		marks.GlyphStyle = draw.GlyphStyle{Color: line.Color, Radius: 2.2, Shape: picture.Glyph(i)}
		p.Add(line)
		if len(series.points) <= mostMarks {
			p.Add(marks)
		}
		p.Legend.Add(series.name, line, marks)
	}
	low, high := plotter.Range(plotter.YValues{XYer: slices.Concat(c.x, c.objective, c.estimatedError, plotter.XYs{{Y: 0.1}, {Y: 1}})})
	low, high = max(low, 1e-30), min(high, 1e30)
	p.X.Min, p.X.Max = 0, float64(max(r.Iterations, c.before+c.last.Iteration, fewestRounds))
	p.Y.Min, p.Y.Max = low/2, high*math.Pow(high/low, headroom) // the legend goes above the lines
	return picture.Write(path, 20*vg.Centimeter, 13*vg.Centimeter, p.Draw)
}
