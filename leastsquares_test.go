package sketchopt_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestAgreesWithSVD(t *testing.T) {
	a, b := noisy(700, 14)
	for _, opts := range []sketchopt.Options{{}, {Intercept: true, Workers: 3}, {Lambda: 50, Workers: 2}, {Lambda: 1e9, Intercept: true}} {
		want := bySVD(t, a, b, opts)
		eachSketch(t, opts, func(t *testing.T, opts sketchopt.Options) { agree(t, solve(t, a, b, opts), want, 1e-8) })
	}
}

func TestEverySafeguardAndStepConverges(t *testing.T) {
	a, b := noisy(700, 14)
	want := bySVD(t, a, b, sketchopt.Options{Intercept: true})
	for _, method := range []sketchopt.IHS{
		{Safeguard: averaging.LineSearch},
		{Safeguard: averaging.NoSafeguard},
		{Safeguard: averaging.NoSafeguard, Step: averaging.LeastVarianceStep, SketchSizes: []int{50}},
		{Safeguard: averaging.NoSafeguard, Step: averaging.FixedStep(0.7)},
		{SketchSizes: []int{18}},
	} {
		agree(t, solve(t, a, b, sketchopt.Options{Intercept: true, Workers: 2, Method: method}), want, 1e-8)
	}
}

func TestAnyMatrixIsReadAndLeftAlone(t *testing.T) {
	a, b := noisy(300, 5)
	opts := sketchopt.Options{Intercept: true}
	for name, form := range forms.Of(t, a) {
		target := slices.Clone(b)
		agree(t, solve(t, form, target, opts), bySVD(t, a, b, opts), 1e-8)
		mattest.Near(t, name, form, a, 0)
		mattest.NearVec(t, "b", target, b, 0)
	}
}

func TestResultNamesTheMethodAndItsSize(t *testing.T) {
	a, b := noisy(100, 50)
	for _, c := range []struct {
		method  sketchopt.Method
		size    int
		warning string
	}{
		{sketchopt.IHS{}, 600, ""},
		{&sketchopt.IHS{Sketch: kernels.Hadamard{}}, 128, ""},
		{sketchopt.IHS{Sketch: kernels.Uniform{}, SketchSizes: []int{200}}, 100, "the sketch size is 100, not 200"},
	} {
		res := solve(t, a, b, sketchopt.Options{Method: c.method})
		warnings := strings.Join(res.Warnings, "\n")
		if res.Method.String() != "ihs" || res.Method.(sketchopt.IHS).SketchSizes[0] != c.size || !strings.HasPrefix(warnings, c.warning) || (warnings == "") != (c.warning == "") {
			t.Errorf("got %#v and %q, want size %d and %q", res.Method, warnings, c.size, c.warning)
		}
	}
}

// folded is a caller's own sketch, which adds row i to row i mod m, times a factor.
type folded float64

func (f folded) AddTo(_ context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	rows, cols := a.Dims()
	signs := mattest.Normals(p.Seed, p.Total)
	for i := range rows {
		for j := range cols {
			dst.RawRowView((p.Offset + i) % p.Rows)[j] += float64(f) * signs[p.Offset+i] * a.At(i, j)
		}
	}
	return nil
}

// Even a sketch that breaks E[SᵀS] = I must not give a wrong answer.
func TestACallersOwnSketch(t *testing.T) {
	a, b := noisy(700, 14)
	want := bySVD(t, a, b, sketchopt.Options{Intercept: true})
	for _, factor := range []folded{1, 1e3, 1e-4, 0} {
		t.Run(fmt.Sprint(factor), func(t *testing.T) {
			for _, method := range []sketchopt.Method{sketchopt.IHS{Sketch: factor}, sketchopt.PCG{Sketch: factor}} {
				agree(t, solve(t, a, b, sketchopt.Options{Intercept: true, Method: method}), want, 1e-8)
			}
		})
	}
}
