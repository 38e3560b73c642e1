package sketchopt_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/linalg"
)

func wantBadInput(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want ErrInput with %q", err, want)
	}
}

func TestEachProblemHasItsKindOfModel(t *testing.T) {
	a, b := columns([]float64{1, 2, 3, 4}, []float64{1, 0, 0, 2}), []float64{1, 0, 1, 0}
	for kind, p := range map[sketchopt.ModelKind]problem{"lstsq": sketchopt.LeastSquares, "logistic": logistic, "lasso": lasso, "custom": minimizing(poisson{})} {
		res := p.solve(t, a, b, sketchopt.Options{Lambda: 0.25, Intercept: true})
		want := &sketchopt.Model{Kind: kind, Lambda: 0.25, Schema: linalg.Schema{Columns: []string{"x1", "x2"}}, X: res.X, Intercept: res.Intercept}
		if kind == "logistic" {
			want.Schema.Labels = []string{"0", "1"}
		}
		if kind == "custom" {
			want.Output = sketchopt.MarginOutput
		}
		got, err := res.Model(linalg.Schema{})
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v: %v", got, want, err)
		}
		if _, err := got.Probabilities(a); errors.Is(err, sketchopt.ErrInput) == (kind == "logistic") {
			t.Errorf("the probabilities of %s: %v", kind, err)
		}
	}
}

func TestAModelKeepsItsLabels(t *testing.T) {
	for _, c := range []struct {
		first, second float64
		given, want   []string
	}{
		{1, -1, nil, []string{"-1", "1"}},
		{2, 123456789, nil, []string{"2", "123456789"}},
		{1e300, 0.1, nil, []string{"0.1", "1e+300"}},
		{1, 0, []string{"ham", "spam"}, []string{"ham", "spam"}},
	} {
		// The row with no weight is of no class.
		labels, opts := []float64{-7, c.first, c.second}, sketchopt.Options{Lambda: 1, Weights: []float64{0, 1, 1}}
		m, err := logistic.solve(t, columns([]float64{1, 2, 3}), labels, opts).Model(linalg.Schema{Labels: c.given})
		if err != nil || !slices.Equal(m.Schema.Labels, c.want) {
			t.Errorf("got %+v, want %q: %v", m, c.want, err)
		}
	}
}

func TestAModelSharesNothing(t *testing.T) {
	schema := func() linalg.Schema {
		return linalg.Schema{Columns: []string{"c"}, Levels: map[string][]string{"c": {"a", "b"}}, Reference: true, Labels: []string{"n", "y"}}
	}
	res, given := solve(t, columns([]float64{1}), []float64{1}, sketchopt.Options{}), schema()
	m, err := res.Model(given)
	res.X[0], given.Columns[0], given.Levels["c"][0], given.Labels[0] = 0, "", "", ""
	if err != nil || m.X[0] == 0 || !reflect.DeepEqual(m.Schema, schema()) {
		t.Errorf("got %+v: %v", m, err)
	}
}

func TestResultModelRefuses(t *testing.T) {
	a, b := columns([]float64{1, 0}, []float64{0, 1}), []float64{1, 2}
	fit := solve(t, a, b, sketchopt.Options{})
	for want, c := range map[string]struct {
		res     *sketchopt.Result
		columns []string
	}{
		"3 features, but there are 2": {fit, []string{"a", "b", "c"}},
		`"a" occurs twice`:            {fit, []string{"a", "a"}},
		"is nil":                      {},
		"built by hand":               {res: &sketchopt.Result{X: b}},
		"a projection":                {res: projecting(1).solve(t, a, b, sketchopt.Options{})},
	} {
		_, err := c.res.Model(linalg.Schema{Columns: c.columns})
		wantBadInput(t, err, want)
	}
}
