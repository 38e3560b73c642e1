package precond

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/objective"
)

func dense(rows, cols float64) design.Shape {
	return design.Shape{Rows: rows, Cols: cols, Elements: rows * cols, Pairs: rows * cols * cols}
}

func sparse(rows, cols, each float64) design.Shape {
	return design.Shape{Rows: rows, Cols: cols, Sparse: true, Elements: rows * each, Pairs: rows * each * each}
}

func TestASketchGrowsOnlyWhereItMayWin(t *testing.T) {
	streamed := dense(30_000, 4000)
	streamed.Streamed = true
	evicted := streamed
	evicted.Evicted = true
	for name, c := range map[string]struct {
		Task
		want bool
	}{
		"many columns":       {Task{Shape: dense(30_000, 8000), Penalised: true}, true},
		"wide":               {Task{Shape: dense(8000, 30_000), Penalised: true}, true},
		"no room for a Gram": {Task{Shape: dense(1e6, 1e5), Penalised: true}, true},
		"logistic":           {Task{Shape: dense(30_000, 8000), Penalised: true, Family: objective.Logistic{}}, true},
		"cached shards":      {Task{Shape: streamed, Penalised: true, Sharded: true, Workers: 8}, true},
		"read for each pass": {Task{Shape: evicted, Penalised: true}, false},
		"no penalty":         {Task{Shape: dense(30_000, 8000)}, false},
		"few columns":        {Task{Shape: dense(250_000, 500), Penalised: true}, false},
		"sparse":             {Task{Shape: sparse(30_000, 8000, 100), Penalised: true}, false},
		"many targets":       {Task{Shape: dense(30_000, 8000), Penalised: true, Targets: 100}, false},
	} {
		c.Workers, c.Targets, c.Family = max(1, c.Workers), max(1, c.Targets), cmp.Or[objective.Family](c.Family, objective.Squared{})
		if _, got := Candidates(c.Task)[0].(*Growing); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestThousandsOfColumnsTakeReducedPrecision(t *testing.T) {
	if cost, _ := gram.Reduction(8000); cost >= 1 {
		t.Skip("it is no faster on this CPU")
	}
	shape := dense(30_000, 8000)
	shape.Single = true
	if got := Candidates(Task{Shape: shape, Workers: 1, Targets: 1, Family: objective.Squared{}})[0]; got != (Gram{Reduced: true}) {
		t.Errorf("got %v", got)
	}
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
