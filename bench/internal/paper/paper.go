// Package paper reruns the experiments of Bartan and Pilanci, "Distributed Averaging
// Methods for Randomized Second Order Optimization", on the library's public API.
package paper

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/base/atomicfile"
)

// Experiments make the paper's figures, in its order.
var Experiments = []func(context.Context, Config) (*Figure, error){figure1, figure2, figure3, figure4, figure5}

// Config is what the user chooses.
type Config struct {
	// Shrink divides the sizes, as far as each figure keeps its meaning.
	Shrink int
	// Venue is where the workers of the Timed figures run, and nil means goroutines.
	Venue Venue
}

// divisor returns Shrink, or the most that a figure can bear.
func (c Config) divisor(most int) int { return min(c.Shrink, most) }

// toTolerance has the options of a run that ends at the tolerance, or after that many rounds.
func toTolerance(method sketchopt.Method, workers, rounds int) sketchopt.Options {
	return sketchopt.Options{Method: method, Workers: workers, MaxIter: rounds, Tol: tolerance}
}

// named is a setting with its name in a legend.
type named[T any] struct {
	name  string
	value T
}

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
