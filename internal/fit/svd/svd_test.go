package svd_test

import (
	"testing"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/svd"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/linalg"
)

// The root package has the other tests. This one is small enough for an emulator, whose tiles have another shape.
func TestFindsAKnownSpectrum(t *testing.T) {
	values := []float64{9, 8, 7, 6, 5, 4, 3, 2, 1, 1e-5, 1e-6, 0}
	for _, shape := range [][2]int{{40, len(values)}, {len(values), 900}} {
		rows := linalg.RowBlock{Features: accuracy.WithSpectrum(1, shape[0], shape[1], values), Targets: make([]float64, shape[0])}
		d, err := design.New(t.Context(), rows, objective.Squared{}, design.Options{})
		if err != nil {
			t.Fatal(err)
		}
		res, err := svd.Task{Rank: 11, MaxPasses: 50, Tol: 1e-8}.Find(t.Context(), d)
		if err != nil {
			t.Fatal(err)
		}
		mattest.NearVec(t, "values", res.Values, values[:11], 1e-13)
	}
}
