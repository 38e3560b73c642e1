package auto

import (
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/internal/solve"
)

func dense(rows, cols float64) Shape {
	return Shape{Rows: rows, Cols: cols, Elements: rows * cols, Pairs: rows * cols * cols}
}

func sparse(rows, cols, each float64) Shape {
	return Shape{Rows: rows, Cols: cols, Sparse: true, Elements: rows * each, Pairs: rows * each * each}
}

// These choices hold on every CPU, so they leave the precision open.
func TestLeastSquaresChoices(t *testing.T) {
	const gram, sketch, qr, diagonal = solve.Gram, solve.Sketched, solve.QR, solve.Diagonal
	for name, c := range map[string]struct {
		Shape
		targets int
		sharded bool
		want    []solve.Hessian
	}{
		"narrow":               {dense(1e6, 20), 1, false, []solve.Hessian{gram, qr}},
		"square":               {dense(1000, 1000), 1, false, []solve.Hessian{gram, qr}},
		"wide":                 {dense(100, 1000), 1, false, []solve.Hessian{qr}},
		"tall":                 {dense(250_000, 500), 1, false, []solve.Hessian{gram, sketch, qr}},
		"tall, in shards":      {dense(250_000, 500), 1, true, []solve.Hessian{gram, qr}},
		"tall, many targets":   {dense(250_000, 500), 20, false, []solve.Hessian{gram, qr}},
		"very many columns":    {dense(1e7, 50_000), 1, false, []solve.Hessian{sketch, qr}},
		"sparse":               {sparse(1e6, 2000, 10), 1, false, []solve.Hessian{gram, sketch, qr}},
		"sparse and large":     {sparse(9000, 9000, 10), 1, false, []solve.Hessian{diagonal, gram, qr}},
		"no room for a factor": {sparse(1e8, 1e8, 10), 1, false, []solve.Hessian{diagonal}},
	} {
		var got []solve.Hessian
		for _, a := range LeastSquares(c.Shape, c.targets, c.sharded) {
			if a.Hessian == solve.ReducedGram {
				a.Hessian = gram
			}
			got = append(got, a.Hessian)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
