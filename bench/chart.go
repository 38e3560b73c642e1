package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sketchopt/sketchopt/internal/cli/picture"
)

// A speedChart has each contender's speed as a share of ours, a race to a line.
type speedChart struct {
	races, names []string
	points       map[string]plotter.XYs
}

// addLine adds a race above the others.
func (c *speedChart) addLine(race string) { c.races = append(c.races, race) }

// mark puts a contender on the last line.
func (c *speedChart) mark(name string, timeOverOurs float64) {
	if c.points == nil {
		c.points = map[string]plotter.XYs{}
	}
	if c.points[name] == nil {
		c.names = append(c.names, name)
	}
	c.points[name] = append(c.points[name], plotter.XY{X: 1 / timeOverOurs, Y: float64(len(c.races) - 1)})
}

func (c *speedChart) draw(path string, m machine) error {
	p := plot.New()
	p.Title.Text = m.String()
	p.X.Label.Text = "speed relative to sketchopt (further right is faster)"
	p.Add(plotter.NewGrid())
	for i, name := range c.names {
		marks, err := plotter.NewScatter(c.points[name])
		if err != nil {
			return err
		}
		marks.GlyphStyle = draw.GlyphStyle{Color: plotutil.DarkColors[i%len(plotutil.DarkColors)], Radius: 4, Shape: picture.Glyph(i)}
		p.Add(marks)
		p.Legend.Add(name, marks)
	}
	p.NominalY(c.races...)
	p.Legend.Top, p.Legend.Padding, p.Title.Padding = true, 3, 10
	p.X.Min, p.X.Max = 0, 1.6*p.X.Max // which leaves room for the legend

	return picture.Write(path, 22*vg.Centimeter, vg.Length(4+0.7*float64(max(len(c.races), len(c.names))))*vg.Centimeter, p.Draw)
}

// speedOver starts the name of a target that is a peer's time over ours.
const speedOver = "speed over "

// drawLeads gives each such target a bar, on a logarithmic scale from 1. With none it draws nothing.
func (r matchReport) drawLeads(path string) error {
	var names []string
	var lengths plotter.Values
	var ends plotter.XYLabels
	for _, result := range slices.Backward(r.Results) {
		for _, t := range slices.Backward(result.Targets) {
			if rival, ok := strings.CutPrefix(t.Name, speedOver); ok && t.Value > 0 {
				ends.XYs = append(ends.XYs, plotter.XY{X: max(0, math.Log10(t.Value)), Y: float64(len(names))})
				ends.Labels = append(ends.Labels, fmt.Sprintf(" %.1f× %s", t.Value, rival))
				names, lengths = append(names, result.Name), append(lengths, math.Log10(t.Value))
			}
		}
	}
	if names == nil {
		return nil
	}
	bars, err := plotter.NewBarChart(lengths, 0.4*vg.Centimeter)
	if err != nil {
		return err
	}
	bars.Horizontal, bars.Color, bars.LineStyle.Width = true, picture.Hue(1), 0
	labels, err := plotter.NewLabels(ends)
	if err != nil {
		return err
	}
	for i := range labels.TextStyle {
		labels.TextStyle[i].YAlign = text.YCenter
	}

	p := plot.New()
	p.Add(bars, labels)
	p.NominalY(names...)
	p.Title.Text, p.Title.Padding, p.X.Label.Text = r.Machine.String(), 10, "sketchopt's speed over the peer's"
	var ticks plot.ConstantTicks
	for _, ratio := range []float64{0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100} {
		ticks = append(ticks, plot.Tick{Value: math.Log10(ratio), Label: fmt.Sprint(ratio, "×")})
	}
	p.X.Tick.Marker = ticks
	return picture.Write(path, 20*vg.Centimeter, vg.Length(3.5+0.55*float64(len(names)))*vg.Centimeter, p.Draw)
}
