package main

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sketchopt/sketchopt/bench/internal/picture"
)

// draw charts each contender's speed as a share of ours, a kernel to a line.
func (r kernelReport) draw(path string) error {
	var (
		kernels, names []string
		points         = map[string]plotter.XYs{}
	)
	for _, result := range slices.Backward(r.Results) {
		// A few lengths stand for the transform's many.
		if n := result.Task.Cols; result.Task.Kernel == "fwht" && len(r.Results) > 20 && n != 1<<8 && n != 1<<14 && n != 1<<20 {
			continue
		}
		for _, s := range result.Tried {
			if s.Name == oursShifted {
				continue
			}
			if points[s.Name] == nil {
				names = append(names, s.Name)
			}
			points[s.Name] = append(points[s.Name], plotter.XY{X: 1 / s.Ratio, Y: float64(len(kernels))})
		}
		kernels = append(kernels, result.Name)
	}

	p := plot.New()
	p.Title.Text = r.Machine.String()
	p.X.Label.Text = "speed relative to sketchopt (further right is faster)"
	p.Add(plotter.NewGrid())
	for i, name := range names {
		marks, err := plotter.NewScatter(points[name])
		if err != nil {
			return err
		}
		marks.GlyphStyle = draw.GlyphStyle{Color: plotutil.DarkColors[i%len(plotutil.DarkColors)], Radius: 4, Shape: picture.Glyph(i)}
		p.Add(marks)
		p.Legend.Add(name, marks)
	}
	p.NominalY(kernels...)
	p.Legend.Top, p.Legend.Padding, p.Title.Padding = true, 3, 10
	p.X.Min, p.X.Max = 0, 1.3*p.X.Max

	return picture.WritePNG(path, 22*vg.Centimeter, vg.Length(4+0.7*float64(len(kernels)))*vg.Centimeter, p.Draw)
}
