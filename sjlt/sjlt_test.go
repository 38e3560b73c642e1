package sjlt_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/mattest"
	"github.com/sketchopt/sketchopt/sjlt"
)

// Package kernels runs the tests that every sketch passes, on this one too.

func ExampleSketch_Apply() {
	a := mat.NewDense(100_000, 3, nil)
	a.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64(i * j)) }, a)

	var sa mat.Dense
	sjlt.Sketch{Rows: 2000, Nonzeros: 8, Seed: 1}.Apply(&sa, a)

	rows, cols := sa.Dims()
	fmt.Printf("%d × %d, with %.1f times the norm\n", rows, cols, sa.Norm(2)/a.Norm(2))
	// Output: 2000 × 3, with 1.0 times the norm
}

func TestEachColumnHasItsNonzerosInDistinctRows(t *testing.T) {
	const n = 70
	for _, c := range []struct{ rows, nonzeros, want int }{{50, 0, 8}, {5, 0, 5}, {50, 1, 1}, {11, 7, 7}, {9, 9, 9}} {
		var s mat.Dense
		sjlt.Sketch{Rows: c.rows, Nonzeros: c.nonzeros}.Apply(&s, mattest.Identity(n))
		for j := range n {
			counts := map[float64]int{}
			for _, v := range mat.Col(nil, j, &s) {
				counts[math.Abs(v)]++
			}
			if counts[1/math.Sqrt(float64(c.want))] != c.want || counts[0] != c.rows-c.want {
				t.Fatalf("%+v: column %d has magnitudes %v", c, j, counts)
			}
		}
	}
}
