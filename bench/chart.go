package main

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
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
