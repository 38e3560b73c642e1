package paper

import (
	"path/filepath"
	"testing"

	"gonum.org/v1/plot/plotter"
)

func TestLogAxisTakesZeroAndLess(t *testing.T) {
	for _, points := range []plotter.XYs{{{Y: 1}, {X: 1}}, {{Y: 1}, {X: 1, Y: -1e-16}}, {{}, {X: 1}}} {
		f := Figure{panels: []panel{{series: []series{{"rounding", points, style{marked: true}}}}}}
		if err := f.WritePNG(filepath.Join(t.TempDir(), "figure.png")); err != nil {
			t.Errorf("%v: %v", points, err)
		}
	}
}
