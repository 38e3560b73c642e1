package sjlt_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

// Package kernels runs the tests that every sketch passes, on this one too.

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

// As dense matrices these would have 10¹⁰ elements each.
func TestSparseMatricesAreNeverMadeDense(t *testing.T) {
	const n = 100_000
	starts, columns, values := make([]int, n+1), []int{n - 1}, []float64{3}
	for i := 5; i <= n; i++ {
		starts[i] = 1
	}
	a, err := linalg.NewCSR(n, n, starts, columns, values)
	if err != nil {
		t.Fatal(err)
	}
	for col, a := range map[int]mat.Matrix{n - 1: a, 4: a.T()} {
		var sa mat.Dense
		sjlt.Sketch{Rows: 4}.Apply(&sa, a)
		if norm := sa.Norm(2); norm != 3 || mat.Norm(sa.ColView(col), 2) != 3 {
			t.Errorf("the sketch has norm %g; want 3, all in column %d", norm, col)
		}
	}
}

func BenchmarkSparse(b *testing.B) {
	const rows, cols = 100_000, 2000
	for _, perRow := range []int{2, 20} {
		starts, columns := make([]int, rows+1), make([]int, rows*perRow)
		for e := range columns {
			starts[e/perRow+1], columns[e] = e+1, e%perRow*(cols/perRow)+e/perRow*7%(cols/perRow)
		}
		a, err := linalg.NewCSR(rows, cols, starts, columns, mattest.Normals(1, len(columns)))
		if err != nil {
			b.Fatal(err)
		}
		for form, a := range []mat.Matrix{a, a.T()} {
			b.Run(fmt.Sprintf("transposed=%v/nonzeros=%d", form == 1, len(columns)), func(b *testing.B) {
				var dst mat.Dense
				for b.Loop() {
					sjlt.Sketch{Rows: 128}.Apply(&dst, a)
				}
			})
		}
	}
}

func TestSketchesThatShareAPassHaveTheirOwnBits(t *testing.T) {
	const rows, cols, size = 2500, 110, 40
	seeds, s := []uint64{5, 0, 9, 1, 2}, sjlt.Sketch{Nonzeros: 3}
	p := linalg.SketchParams{Rows: size, Offset: 7, Total: 3000}
	for name, a := range forms.Of(t, forms.Coarse(1, rows, cols)) {
		var together []*mat.Dense
		for range seeds {
			together = append(together, mattest.Random(2, size, cols))
		}
		if err := s.AddToEach(t.Context(), together, a, p, seeds); err != nil {
			t.Fatal(err)
		}
		for k, seed := range seeds {
			alone, own := mattest.Random(2, size, cols), p
			own.Seed = seed
			if err := s.AddTo(t.Context(), alone, a, own); err != nil {
				t.Fatal(err)
			}
			mattest.Near(t, name, together[k], alone, 0)
		}
	}
	mattest.Panics(t, "5 seeds for 0 sketches", func() { _ = s.AddToEach(t.Context(), nil, mattest.Identity(2), p, seeds) })
}
