package main

import (
	"cmp"
	"fmt"
	"image/color"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/cli/picture"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// drawsCoefficients reports whether the chart is of those, and not of rounds. Several targets with an
// L1 part are solved as a path of one λ, and have no rounds to show.
func (r report) drawsCoefficients() bool {
	return r.path != nil || r.Fits != nil && !r.byClass && r.L1Ratio != nil && *r.L1Ratio > 0
}

// A pathChart shows the coefficients against log λ, and under them any held-out loss.
type pathChart struct {
	report
	points []sketchopt.PathPoint
	best   int
	axis   picture.LogAxis
	legend plot.Legend
}

func newPathChart(r report) *pathChart {
	c := &pathChart{report: r, legend: plot.NewLegend()}
	if r.path != nil {
		c.points, c.best = r.path.Points, r.path.Best
	} else {
		c.points = []sketchopt.PathPoint{pointOf(*r.Lambda, r.Fits)}
	}
	var lambdas []float64
	for _, p := range c.points {
		lambdas = append(lambdas, p.Lambda)
	}
	c.axis = picture.NewLogAxis(lambdas)
	c.legend.Top, c.legend.Left, c.legend.Padding, c.legend.TextStyle.Font.Size = true, true, 4, 10
	return c
}

func pointOf(lambda float64, fits []targetFit) sketchopt.PathPoint {
	point := sketchopt.PathPoint{Lambda: lambda, Fits: make([]sketchopt.SparseFit, len(fits))}
	for k, fit := range fits {
		for j, x := range fit.Coef {
			if own := &point.Fits[k]; x != 0 {
				own.Columns, own.Values = append(own.Columns, j), append(own.Values, x)
			}
		}
	}
	return point
}

func writePathChart(path string, r report) error {
	c := newPathChart(r)
	top := c.coefficients()
	top.Title.Text = r.heading()
	if r.path != nil {
		top.Title.Text += "\n" + r.choice()
	}
	if !r.Converged {
		top.Title.Text += "\n" + r.status()
	}
	panels := []*plot.Plot{top}
	if r.Folds > 0 {
		loss, err := c.loss()
		if err != nil {
			return err
		}
		panels = append(panels, loss)
	}
	panels[len(panels)-1].X.Label.Text = "λ"
	return picture.WritePanels(path, panels, c.legend)
}

// A series is one coefficient of one target or class.
type series struct{ target, feature int }

// ranked returns those that are ever not zero: the largest at the chosen λ, and then the largest anywhere.
func (c *pathChart) ranked() []series {
	type size struct{ chosen, peak float64 }
	sizes := map[series]size{}
	for k, point := range c.points {
		for target, fit := range point.Fits {
			for at, j := range fit.Columns {
				s, x := sizes[series{target, j}], math.Abs(c.scaled(j, fit.Values[at]))
				s.peak = max(s.peak, x)
				if k == c.best {
					s.chosen = x
				}
				sizes[series{target, j}] = s
			}
		}
	}
	return slices.SortedFunc(maps.Keys(sizes), func(a, b series) int {
		s, t := sizes[a], sizes[b]
		return cmp.Or(cmp.Compare(t.chosen, s.chosen), cmp.Compare(t.peak, s.peak), a.target-b.target, a.feature-b.feature)
	})
}

// curve returns a value at each point where it is finite.
func (c *pathChart) curve(value func(sketchopt.PathPoint) float64) (curve plotter.XYs) {
	for _, point := range c.points {
		if y := value(point); check.Finite(4 * y) { // so is the axis's length
			curve = append(curve, plotter.XY{X: c.axis.At(point.Lambda), Y: y})
		}
	}
	return curve
}

func (c *pathChart) curveOf(s series) plotter.XYs {
	return c.curve(func(point sketchopt.PathPoint) float64 {
		fit := point.Fits[s.target]
		if at, found := slices.BinarySearch(fit.Columns, s.feature); found {
			return c.scaled(s.feature, fit.Values[at])
		}
		return 0
	})
}

func (c *pathChart) nameOf(s series) string {
	short := func(name string, most int) string {
		if runes := []rune(fault.Printable(name)); len(runes) > most {
			return string(runes[:most/2]) + "…" + string(runes[len(runes)-most/2+1:])
		}
		return fault.Printable(name)
	}
	if c.Fits != nil {
		return short(c.Fits[s.target].Target, 10) + ": " + short(c.Features[s.feature], 16)
	}
	return short(c.Features[s.feature], 26)
}

func (c *pathChart) coefficients() *plot.Plot {
	const mostGrey = 200
	p := c.axis.NewPlot("coefficient")
	if c.spreads != nil {
		p.Y.Label.Text += " × " + c.spreadName()
	}
	all := c.ranked()
	named := all[:min(len(all), picture.Hues)]
	grey := all[len(named):min(len(all), len(named)+mostGrey)]
	var sample plot.Thumbnailer
	for _, s := range grey {
		sample = c.addCurve(p, c.curveOf(s), color.Gray{Y: 0xb8}, 0.6)
	}
	for i, s := range named {
		c.legend.Add(c.nameOf(s), c.addCurve(p, c.curveOf(s), picture.Hue(i), 1.5))
	}
	switch others := len(all) - len(named); {
	case len(all) == 0:
		c.legend.Add("every coefficient is zero", c.addCurve(p, c.curveOf(series{}), color.Black, 1.5))
	case others > len(grey):
		c.legend.Add(fmt.Sprintf("%d of %d others", len(grey), others), sample)
	case others > 0:
		c.legend.Add(fault.Count(others, "other"), sample)
	}
	p.Y.Min, p.Y.Max = min(p.Y.Min, 0), max(p.Y.Max, 0)
	c.legend.Add(fmt.Sprintf("λ = %.4g", *c.Lambda), c.finish(p))
	return p
}

func (c *pathChart) loss() (*plot.Plot, error) {
	p := c.axis.NewPlot("held-out squared error")
	if hasDeviance(sketchopt.ModelKind(c.Model)) {
		p.Y.Label.Text = "held-out deviance"
	}
	p.Y.Label.Text += " ± one standard error"
	edge := func(errors float64) plotter.XYs {
		return c.curve(func(point sketchopt.PathPoint) float64 { return point.Loss + errors*point.StandardError })
	}
	low, high, pale := edge(-1), edge(1), color.RGBA{R: 0xc6, G: 0xdf, B: 0xee, A: 0xff}
	slices.Reverse(high)
	if outline := slices.Concat(low, high); len(outline) > 0 {
		band, err := plotter.NewPolygon(outline)
		if err != nil {
			return nil, err
		}
		band.Color, band.LineStyle.Color = pale, pale
		if len(c.points) == 1 { // the band is only its outline
			band.Width = 12
		}
		p.Add(band)
	}
	c.addCurve(p, edge(0), picture.Hue(1), 1.5)
	c.finish(p)
	return p, nil
}

// addCurve draws a line, with a dot on each point if they are few, and returns its sample for the legend.
func (c *pathChart) addCurve(p *plot.Plot, curve plotter.XYs, hue color.Color, width vg.Length) plot.Thumbnailer {
	const mostDots = 20
	line := &plotter.Line{XYs: curve, LineStyle: draw.LineStyle{Color: hue, Width: width}}
	p.Add(line)
	if len(curve) <= mostDots {
		p.Add(&plotter.Scatter{XYs: curve, GlyphStyle: draw.GlyphStyle{Color: hue, Radius: 1 + width, Shape: draw.CircleGlyph{}}})
	}
	return line
}

// finish fixes the ranges of a panel's axes, and marks the chosen λ.
func (c *pathChart) finish(p *plot.Plot) plot.Thumbnailer {
	c.axis.Frame(p)
	x := c.axis.At(*c.Lambda)
	mark := &plotter.Line{
		XYs:       plotter.XYs{{X: x, Y: p.Y.Min}, {X: x, Y: p.Y.Max}},
		LineStyle: draw.LineStyle{Color: color.Gray{Y: 0x40}, Width: 0.8, Dashes: []vg.Length{4, 3}},
	}
	p.Add(mark)
	return mark
}
