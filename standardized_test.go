package sketchopt_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestAStandardizedMatrixIsFittedAsItIsShown(t *testing.T) {
	for _, shape := range [][2]int{{300, 6}, {10, 25}} {
		a, b := forms.Coarse(1, shape[0], shape[1]), mattest.Normals(2, shape[0])
		for name, form := range forms.Of(t, a) {
			for _, shift := range [][]float64{make([]float64, shape[1]), mattest.Normals(3, shape[1])} {
				shown := linalg.Standardized(form, shift, mattest.Normals(4, shape[1]))
				for _, method := range []sketchopt.Method{nil, sketchopt.Direct{}} {
					t.Run(name, func(t *testing.T) {
						opts := sketchopt.Options{Lambda: 0.5, Method: method}
						agree(t, solve(t, shown, b, opts), bySVD(t, mat.DenseCopyOf(shown), b, opts), 1e-10)
					})
				}
			}
		}
	}
}
