package sketchopt_test

import (
	"math"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// Very tall fits start from a sample, and may not evaluate their last step. The sample can mislead.
func TestVeryTallRowsThatASampleMisleads(t *testing.T) {
	if testing.Short() {
		t.Skip("the rows are many")
	}
	const rows, cols = 700_000, 5
	for flaw, spoil := range map[string]func(i int, row []float64){
		"none": func(int, []float64) {},
		"a rare column": func(i int, row []float64) {
			if i%100_003 != 1 {
				row[0] = 0
			}
		},
		"a few far rows": func(i int, row []float64) {
			if i%50_021 == 1 {
				row[1] *= 300
			}
		},
		"a trend": func(i int, row []float64) { row[2] = 8 * float64(i) / rows },
	} {
		a, noise := mattest.Random(1, rows, cols), mattest.Normals(2, rows)
		means := generate(rows, func(i int) float64 {
			row := a.RawRowView(i)
			spoil(i, row)
			return math.Exp(row[0] + math.Tanh(row[1]) - row[2]/2 + noise[i])
		})
		for name, target := range map[string]func(i int) float64{
			"poisson": func(i int) float64 { return math.Floor(means[i]) }, "logistic": func(i int) float64 { return min(1, math.Floor(means[i])) },
		} {
			b := linalg.RowBlock{Features: a, Targets: generate(rows, target)}
			got := mustFit(t, b, glms[name], sketchopt.Options{Lambda: 1, Intercept: true})
			want := mustFit(t, b, glms[name], sketchopt.Options{Lambda: 1, Intercept: true, Method: sketchopt.Direct{}, Start: got, Tol: 1e-13})
			mattest.NearVec(t, name+" with "+flaw, append(got.X, got.Intercept), append(want.X, want.Intercept), 1e-9)
			eachNear(t, "deviance", []float64{got.Deviance}, []float64{want.Deviance}, 1e-11)
		}
	}
}
