package linalg_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestQROfEveryForm(t *testing.T) {
	a := forms.Coarse(1, 530, 37)
	gram := mattest.Product(a.T(), a)
	for name, form := range forms.Of(t, a) {
		var q linalg.QR
		var r mat.TriDense
		for times := 1.0; times <= 2; times++ {
			q.Add(form)
			q.RTo(&r)
			var want mat.Dense
			want.Scale(times, gram)
			mattest.Near(t, name, mattest.Product(r.T(), &r), &want, 1e-13)
		}
	}
}

func TestQRResetForgetsRowsAndWidth(t *testing.T) {
	var q linalg.QR
	var r mat.TriDense
	q.Add(mattest.Random(1, 9, 5))
	q.Reset()
	q.Add(mat.NewDense(2, 2, []float64{3, 5, 4, 0}))
	q.RTo(&r)
	mattest.Near(t, "R", &r, mat.NewDense(2, 2, []float64{5, 3, 0, 4}), 1e-15)
}

func TestQRMisuse(t *testing.T) {
	var q linalg.QR
	a := mattest.Random(1, 4, 3)
	mattest.Panics(t, "there is no factor", func() { q.RTo(&mat.TriDense{}) })
	mattest.Panics(t, "a is empty", func() { q.Add(&mat.Dense{}) })
	mattest.Panics(t, "Threads is -1", func() { (&linalg.QR{Threads: -1}).Add(a) })
	q.Add(a)
	mattest.Panics(t, "a has 4 columns, want 3", func() { q.Add(a.T()) })
	mattest.Panics(t, "not upper triangular of order 3", func() { q.RTo(mat.NewTriDense(2, mat.Upper, nil)) })
	mattest.Panics(t, "not upper triangular of order 3", func() { q.RTo(mat.NewTriDense(3, mat.Lower, nil)) })
}
