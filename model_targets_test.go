package sketchopt_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func fitOrFail(t *testing.T, a mat.Matrix, b []float64, kind sketchopt.ModelKind, lambda float64) *sketchopt.Result {
	t.Helper()
	r, err := sketchopt.Fit(t.Context(), linalg.RowBlock{Features: a, Targets: b}, kind, sketchopt.Options{Intercept: true, Lambda: lambda})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestAModelOfSeveralTargetsPredictsThemAll(t *testing.T) {
	const rows, cols, targets = 50, 6, 3
	a, want := forms.Coarse(1, rows, cols), mat.NewDense(rows, targets, nil)
	var results []*sketchopt.Result
	for k := range targets {
		r := fitOrFail(t, a, mattest.Normals(uint64(k), rows), sketchopt.LeastSquaresModel, 0.5)
		results = append(results, r)
		for i := range rows {
			want.Set(i, k, mat.Dot(a.RowView(i), mat.NewVecDense(cols, r.X))+r.Intercept)
		}
	}
	m, err := sketchopt.NewModel(results, linalg.Schema{})
	if err != nil || !reflect.DeepEqual(m.Schema.Targets, []string{"y1", "y2", "y3"}) || m.Lambda != 0.5 {
		t.Fatalf("got %+v: %v", m, err)
	}
	results[0].X[0] = 99 // the model has a copy
	for name, form := range forms.Of(t, a) {
		got, err := m.PredictAll(form)
		if err != nil {
			t.Fatal(name, err)
		}
		mattest.Near(t, name, got, want, 1e-13)
	}
	_, err = m.Predict(a)
	wantBadInput(t, err, "use PredictAll")
	_, err = m.PredictAll(a.T())
	wantBadInput(t, err, "50 columns but the model has 6")
	a.Set(7, 2, math.NaN())
	_, err = m.PredictAll(a)
	wantBadInput(t, err, "row 7, column 2")
}

func TestNewModelRefuses(t *testing.T) {
	a, b := mat.NewDense(4, 1, []float64{1, 2, 3, 4}), []float64{0, 1, 0, 1}
	ridge, logistic := fitOrFail(t, a, b, sketchopt.LeastSquaresModel, 1), fitOrFail(t, a, b, sketchopt.LogisticModel, 1)
	for want, c := range map[string]struct {
		results []*sketchopt.Result
		schema  linalg.Schema
	}{
		"no results":                  {},
		"is nil":                      {results: []*sketchopt.Result{ridge, nil}},
		"is logistic, but the first":  {results: []*sketchopt.Result{ridge, logistic}},
		"cannot have several targets": {results: []*sketchopt.Result{logistic, logistic}},
		"another penalty":             {results: []*sketchopt.Result{ridge, fitOrFail(t, a, b, sketchopt.LeastSquaresModel, 2)}},
		"coefficients for 1":          {[]*sketchopt.Result{ridge}, linalg.Schema{Targets: []string{"p", "q"}}},
		"coefficients for 2":          {[]*sketchopt.Result{ridge, ridge}, linalg.Schema{Targets: []string{"p", "q", "r"}}},
		"both one target":             {[]*sketchopt.Result{ridge, ridge}, linalg.Schema{Target: "p"}},
	} {
		_, err := sketchopt.NewModel(c.results, c.schema)
		wantBadInput(t, err, want)
	}
}

func TestAModelOfSeveralTargetsOpens(t *testing.T) {
	m, text := loadModel(t, "testdata/model-v2-fits.json")
	want := sketchopt.Model{
		Kind: sketchopt.LassoModel, Lambda: 2, L1Ratio: new(0.0), Standardized: true,
		Schema: linalg.Schema{Columns: []string{"a"}, Targets: []string{"p", "q"}},
		Fits:   []sketchopt.TargetFit{{X: []float64{0.5}, Intercept: 1}, {X: []float64{-3}}},
	}
	if !reflect.DeepEqual(*m, want) {
		t.Errorf("got %+v", m)
	}
	again, err := m.MarshalJSON()
	if err != nil || string(again) != text {
		t.Errorf("it is now saved as\n%s: %v", again, err)
	}
	for _, c := range [][3]string{
		{`"q"`, `"p"`, `"p" occurs twice`},
		{`"target": "q",`, "", `fit 2 has no "target"`},
		{`"intercept": 0`, `"c": 0`, `"q" has no "intercept"`},
		{"-3", "-3, 1", `the target "q" has 2 coefficients`},
		{"-3", "null", "has a null"},
		{"-3", `"x"`, `"fits.coef" cannot hold that string`},
		{`"fits"`, `"intercept": 0, "fits"`, "take the place of"},
		{`"l1_ratio": 0`, `"l1_ratio": 1.5`, "L1 ratio is 1.5"},
	} {
		wantBadInput(t, m.UnmarshalJSON([]byte(strings.Replace(text, c[0], c[1], 1))), c[2])
	}

	// The first release can predict rightly without the L1 ratio.
	m.X, m.Fits, m.Schema.Targets = []float64{1}, nil, nil
	again, err = m.MarshalJSON()
	if err != nil || !strings.Contains(string(again), `"version": 1`) {
		t.Errorf("one target is saved as\n%s: %v", again, err)
	}
}
