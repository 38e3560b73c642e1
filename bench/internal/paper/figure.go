package paper

import (
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/sketchopt/sketchopt/internal/base/atomicfile"
)

// A Figure is the outcome of an experiment.
type Figure struct {
	Title string
	// setting has the sizes and parameters.
	setting string
	yLabel  string
	panels  []panel
	// notes are the numbers to quote, a line each, with tabs between columns.
	notes []string
}

type panel struct {
	title, xLabel string
	logX          bool
	series        []series
}

type series struct {
	name   string
	points plotter.XYs
	style  style
}

// A style tells a series from the others in its panel.
type style struct {
	// hue picks the colour, and the shape of any marks.
	hue            int
	dashed, marked bool
	// family, unless it is empty, is the one legend entry of many faint lines.
	family string
}

// panelName returns a, b and so on.
func panelName(index int) string { return string(rune('a' + index)) }

func (f *Figure) notef(format string, args ...any) {
	f.notes = append(f.notes, fmt.Sprintf(format, args...))
}

// Summary returns the numbers that a reader would quote, with tabs between columns.
func (f *Figure) Summary() string {
	return fmt.Sprintf("%s\n%s\n%s\n", f.Title, f.setting, strings.Join(f.notes, "\n"))
}

// WriteCSV saves a row for each point, as it was measured: rounding can leave y negative.
func (f *Figure) WriteCSV(path string) error {
	rows := [][]string{{"panel", "series", "x", "y"}}
	for i, p := range f.panels {
		for _, s := range p.series {
			for _, point := range s.points {
				rows = append(rows, []string{panelName(i), s.name, fmt.Sprint(point.X), fmt.Sprint(point.Y)})
			}
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}
