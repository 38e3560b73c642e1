package precond

import (
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/objective"
)

func dense(rows, cols float64) design.Shape {
	return design.Shape{Rows: rows, Cols: cols, Elements: rows * cols, Pairs: rows * cols * cols}
}

func sparse(rows, cols, each float64) design.Shape {
	return design.Shape{Rows: rows, Cols: cols, Sparse: true, Elements: rows * each, Pairs: rows * each * each}
}

// These choices hold on every CPU, so they leave the precision open.
func TestLeastSquaresChoices(t *testing.T) {
	const gram, sketch, qr, diagonal = "gram", "sketch", "qr", "diagonal"
	for name, c := range map[string]struct {
		design.Shape
		targets int
		sharded bool
		want    []string
	}{
		"narrow":               {dense(1e6, 20), 1, false, []string{gram, qr}},
		"square":               {dense(1000, 1000), 1, false, []string{gram, qr}},
		"wide":                 {dense(100, 1000), 1, false, []string{woodbury}},
		"tall":                 {dense(250_000, 500), 1, false, []string{gram, sketch, qr}},
		"tall, in shards":      {dense(250_000, 500), 1, true, []string{gram, qr}},
		"tall, many targets":   {dense(250_000, 500), 20, false, []string{gram, qr}},
		"very many columns":    {dense(1e7, 50_000), 1, false, []string{sketch, qr}},
		"sparse":               {sparse(1e6, 2000, 10), 1, false, []string{gram, sketch, qr}},
		"sparse and large":     {sparse(9000, 9000, 10), 1, false, []string{diagonal, gram, qr}},
		"no room for a factor": {sparse(1e8, 1e8, 10), 1, false, []string{diagonal}},
	} {
		var got []string
		for _, p := range Candidates(Task{Shape: c.Shape, Workers: 1, Targets: c.targets, Sharded: c.sharded, Family: objective.Squared{}}) {
			got = append(got, strings.TrimPrefix(p.String(), "reduced-"))
		}
		got = slices.Compact(got)
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
