package paper

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sketchopt/sketchopt/internal/cli/picture"
)

const (
	// floor is the least y that is shown, as rounding blurs an objective below it.
	floor = 1e-14
	// underFloor stands for anything less, zero and negative values included.
	underFloor = floor * floor

	panelWidth, panelHeight = 13 * vg.Centimeter, 10 * vg.Centimeter
	headingRowHeight        = 0.7 * vg.Centimeter
	gutter                  = 0.7 * vg.Centimeter
	legendRowHeight         = 0.5 * vg.Centimeter
	legendColumns           = 2
)

type legendEntry struct {
	name   string
	thumbs []plot.Thumbnailer
}

// WritePNG draws the panels side by side on one scale, each with its legend below it.
func (f *Figure) WritePNG(path string) error {
	plots, legends, legendRows := make([]*plot.Plot, len(f.panels)), make([][]legendEntry, len(f.panels)), 0
	for i, p := range f.panels {
		var err error
		plots[i], legends[i], err = p.plot()
		if err != nil {
			return err
		}
		plots[i].Title.Text = fmt.Sprintf("(%s) %s", panelName(i), p.title)
		plots[i].Y.Min, plots[i].Y.Max = f.yRange()
		legendRows = max(legendRows, (len(legends[i])+legendColumns-1)/legendColumns)
	}
	legendHeight := vg.Length(legendRows+1) * legendRowHeight
	heading := f.Title + "\n" + f.setting
	headingHeight := vg.Length(strings.Count(heading, "\n")+1) * headingRowHeight
	return picture.Write(path, vg.Length(len(plots))*panelWidth, headingHeight+panelHeight+legendHeight, func(c draw.Canvas) {
		c.FillText(plots[0].Title.TextStyle, vg.Point{X: c.Center().X, Y: c.Max.Y}, heading)
		// A log axis's own label makes gonum/plot leave a wide gap above the data.
		upright := plots[0].Title.TextStyle
		upright.Rotation = math.Pi / 2
		c.FillText(upright, vg.Point{X: c.Min.X, Y: c.Min.Y + legendHeight + panelHeight/2}, f.yLabel)
		tiles := draw.Tiles{Rows: 1, Cols: len(plots), PadTop: headingHeight, PadLeft: gutter, PadX: gutter}
		for i, p := range plots {
			tile := tiles.At(c, i, 0)
			p.Draw(draw.Crop(tile, 0, 0, legendHeight, 0))
			tile.Max.Y = tile.Min.Y + legendHeight - legendRowHeight
			drawLegend(tile, legends[i], legendRows)
		}
	})
}

// yRange returns a range around all but the faint lines, which may diverge.
func (f *Figure) yRange() (low, high float64) {
	low, high = math.Inf(1), 10*floor
	for _, p := range f.panels {
		for _, s := range p.series {
			if s.style.family == "" {
				least, most := plotter.Range(plotter.YValues{XYer: s.points})
				low, high = min(low, least), max(high, most)
			}
		}
	}
	room := math.Pow(high/max(low, floor), 0.05)
	return max(low/room, floor), high * room
}

func (p panel) plot() (*plot.Plot, []legendEntry, error) {
	chart := picture.NewSemilog(p.xLabel)
	if p.logX {
		chart.X.Scale, chart.X.Tick.Marker = chart.Y.Scale, chart.Y.Tick.Marker
	}

	var legend []legendEntry
	for _, s := range p.series {
		entry, err := s.addTo(chart)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", s.name, err)
		}
		if !slices.ContainsFunc(legend, func(e legendEntry) bool { return e.name == entry.name }) {
			legend = append(legend, entry)
		}
	}
	return chart, legend, nil
}

func (s series) addTo(chart *plot.Plot) (legendEntry, error) {
	line, marks, err := plotter.NewLinePoints(s.visible())
	if err != nil {
		return legendEntry{}, err
	}
	chart.Add(line)
	entry := legendEntry{s.name, []plot.Thumbnailer{line}}
	line.Color, line.Width = picture.Hue(s.style.hue), 1.3
	if s.style.dashed {
		line.Dashes = []vg.Length{5, 3}
	}
	if s.style.family != "" {
		entry.name, line.Color, line.Width, line.Dashes = s.style.family, color.Gray{Y: 0xa0}, 0.75, []vg.Length{1.5, 2.25}
	}
	if s.style.marked {
		marks.GlyphStyle = draw.GlyphStyle{Color: line.Color, Radius: 2.2, Shape: picture.Glyph(s.style.hue)}
		chart.Add(marks)
		entry.thumbs = append(entry.thumbs, marks)
	}
	return entry, nil
}

// visible returns the points up to the one that takes the line through the floor.
func (s series) visible() plotter.XYs {
	var points plotter.XYs
	for _, p := range s.points {
		points = append(points, plotter.XY{X: p.X, Y: max(p.Y, underFloor)})
		if p.Y < floor {
			break
		}
	}
	return points
}

func drawLegend(c draw.Canvas, entries []legendEntry, rows int) {
	columns := draw.Tiles{Rows: 1, Cols: legendColumns, PadLeft: vg.Centimeter}
	for i, column := range slices.Collect(slices.Chunk(entries, rows)) {
		legend := plot.NewLegend()
		legend.Top, legend.Left, legend.ThumbnailWidth, legend.Padding, legend.TextStyle.Font.Size = true, true, 26, 3, 10.5
		for _, e := range column {
			legend.Add(e.name, e.thumbs...)
		}
		legend.Draw(columns.At(c, i, 0))
	}
}
