package qr_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func triangleOf(t *testing.T, a mat.Matrix, threads int) *qr.Triangle {
	t.Helper()
	triangle, err := qr.Of(t.Context(), threads, view.Of(a))
	if err != nil {
		t.Fatal(err)
	}
	return triangle
}

func pivot(t *testing.T, a mat.Matrix, threads int, cutoff float64) qr.Pivoted {
	t.Helper()
	p, err := triangleOf(t, a, threads).Pivot(t.Context(), cutoff)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// product returns a random matrix of columns with norms near 1, whose singular values
// fall by a factor over its rank.
func product(rows, rank, cols int, fall float64) *mat.Dense {
	left := changed(mattest.Random(1, rows, rank), func(_, j int, v float64) float64 {
		return v * math.Pow(fall, -float64(j)/float64(rank)) / math.Sqrt(float64(rows*rank))
	})
	return mattest.Product(left, mattest.Random(2, rank, cols))
}

func TestTriangularRowsAreCopied(t *testing.T) {
	a := mattest.Random(1, 300, 70)
	r := factor(t, a, 1)
	if !mat.Equal(triangleOf(t, r, 1).R(), r) {
		t.Error("a triangle was changed")
	}
	a.Slice(0, 30, 0, 70).(*mat.Dense).Scale(-1, r.Slice(0, 30, 0, 70))
	checkGram(t, triangleOf(t, a, 1).R(), a)
}

func TestPivotTakesTheColumnsThatGonumDoes(t *testing.T) {
	for _, c := range []struct {
		rank, cols   int
		fall, cutoff float64
	}{{1, 1, 1, 1e-13}, {1, 5, 1, 1e-13}, {64, 64, 1, 1e-13}, {64, 128, 1, 1e-13}, {197, 200, 1, 1e-13}, {150, 150, 1e15, 1e-6}, {150, 150, 1e15, 1e-12}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			const rows = 300
			a := product(rows, c.rank, c.cols, c.fall)
			p := pivot(t, a, 1, c.cutoff)
			checkGram(t, view.Dense(p.R), changed(a, func(i, j int, _ float64) float64 { return a.At(i, p.Columns[j]) }))
			if !slices.Equal(pivot(t, a, 3, c.cutoff).R.Data, p.R.Data) {
				t.Error("three threads differ from one")
			}

			columns, work, rank := slices.Repeat([]int{-1}, c.cols), make([]float64, 3*c.cols+1), 0
			gonum.Implementation{}.Dgeqp3(rows, c.cols, a.RawMatrix().Data, c.cols, columns, make([]float64, c.cols), work, len(work))
			for rank < c.cols && math.Abs(a.At(rank, rank)) > c.cutoff {
				rank++
			}
			got, want := slices.Sorted(slices.Values(p.Columns[:p.Rank])), slices.Sorted(slices.Values(columns[:rank]))
			if !slices.Equal(got, want) {
				t.Errorf("got columns %v, want %v", got, want)
			}
		})
	}
}

func TestNullBasisHasExactZeros(t *testing.T) {
	a := product(200, 60, 60, 1)
	a = changed(a, func(i, j int, v float64) float64 {
		return []float64{0, a.At(i, 40), a.At(i, 10) - a.At(i, 50), v}[min(j, 3)]
	})
	basis, err := pivot(t, a, 1, 1e-13).NullBasis(t.Context(), 1, 1e-14)
	if err != nil || basis.Cols != 3 || mattest.Exceeds(mat.Norm(mattest.Product(a, view.Dense(basis)), 2), 1e-14) {
		t.Fatalf("got %d vectors and error %v, want 3 that are null", basis.Cols, err)
	}
	if terms := slices.DeleteFunc(basis.Data, func(v float64) bool { return v == 0 }); len(terms) != 1+2+3 {
		t.Errorf("got the terms %v, want 6", terms)
	}
}

func TestThin(t *testing.T) {
	for _, shape := range [][3]int{{1, 1, 1}, {9, 1, 1}, {33, 33, 33}, {200, 5, 70}} {
		a, cols := product(shape[0], shape[1], shape[2], 1e10), shape[2]
		q, r, err := qr.Thin(t.Context(), 0, simd.Rows[float64](mat.DenseCopyOf(a).RawMatrix()))
		if err != nil {
			t.Fatal(err)
		}
		mattest.Near(t, "QᵀQ", mattest.Product(view.Dense(q).T(), view.Dense(q)), mattest.Identity(cols), 1e-14)
		mattest.Near(t, "QR", mattest.Product(view.Dense(q), mat.NewTriDense(cols, mat.Upper, r.Data)), a, 1e-14)
	}
}

func TestEveryStageCanBeCancelled(t *testing.T) {
	a := product(100, 40, 80, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, ofErr := qr.Of(ctx, 1, view.Of(a))
	_, pivotErr := triangleOf(t, a, 1).Pivot(ctx, 1e-13)
	_, nullErr := pivot(t, a, 1, 1e-13).NullBasis(ctx, 1, 1e-14)
	_, _, thinErr := qr.Thin(ctx, 1, simd.Rows[float64](a.RawMatrix()))
	for stage, err := range []error{ofErr, pivotErr, nullErr, thinErr} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("stage %d: got %v", stage, err)
		}
	}
}
