package sketchopt_test

import (
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestPredictReadsEveryForm(t *testing.T) {
	a, res := forms.Coarse(1, 70, 9), sketchopt.Result{X: mattest.Normals(2, 9), Intercept: 3}
	want := times(a, res.X)
	floats.AddConst(res.Intercept, want)
	for name, form := range forms.Of(t, a) {
		got, err := res.Predict(form)
		if err != nil {
			t.Fatal(err)
		}
		mattest.NearVec(t, name, got, want, 1e-14)
	}
}

func TestPredictRefusesBadInput(t *testing.T) {
	refuses := func(want string, a mat.Matrix, x ...float64) {
		t.Helper()
		if got, err := (&sketchopt.Result{X: x}).Predict(a); got != nil || !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%T: got %v and %v, want ErrInput with %q", a, got, err, want)
		}
	}
	refuses("A is nil", nil, 1)
	refuses("no rows", &mat.Dense{}, 1)
	refuses("2 columns but the result has 1", mattest.Identity(2), 1)
	refuses("the result holds a NaN", mattest.Identity(1), math.NaN())
	refuses("too large", columns([]float64{1, 1e200}), 1e200)
	bad := columns([]float64{1, 2}, []float64{3, math.Inf(1)})
	for _, a := range []mat.Matrix{bad, forms.Dense32(t, bad), mat.DenseCopyOf(bad.T()).T()} {
		refuses("+Inf in row 1, column 1", a, 1, 0)
	}
}

func TestProbabilities(t *testing.T) {
	// The larger label has three rows in four.
	ones, labels := columns([]float64{1, 1, 1, 1}), []float64{7, 7, -2, 7}
	margins := columns([]float64{1, -1, -600, 1e300, -1e300})
	for _, res := range []*sketchopt.Result{logistic.solve(t, ones, labels, sketchopt.Options{}), {X: []float64{math.Log(3)}}} {
		got, err := res.Probabilities(margins)
		if err != nil {
			t.Fatal(err)
		}
		nearEach(t, "probabilities", got, []float64{0.75, 0.25, math.Pow(3, -600), 1, 0}, 1e-7)
	}
	if _, err := solve(t, ones, labels, sketchopt.Options{}).Probabilities(ones); !errors.Is(err, sketchopt.ErrInput) {
		t.Errorf("least squares gave probabilities: %v", err)
	}
}

func TestProbabilitiesRefuseBeforeTheyReadA(t *testing.T) {
	a, b := noisy(20, 2)
	res := solve(t, a, b, sketchopt.Options{})
	model, err := res.Model(linalg.Schema{})
	if err != nil {
		t.Fatal(err)
	}
	for _, probabilities := range []func(mat.Matrix) ([]float64, error){res.Probabilities, model.Probabilities} {
		c := counted{Matrix: a, reads: new(atomic.Int64)}
		if _, err := probabilities(c); !errors.Is(err, sketchopt.ErrInput) || c.reads.Load() != 0 {
			t.Errorf("got %v after %d reads", err, c.reads.Load())
		}
	}
}
