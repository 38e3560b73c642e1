package sketchopt_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

type expected struct {
	Name, File, Task, RHS string
	Target                any
	Lambda                float64
	Intercept             bool
	Coef                  []float64
	CoefUnique            bool    `json:"coef_unique"`
	InterceptValue        float64 `json:"intercept_value"`
	Objective             float64
	DigitsExact           float64 `json:"digits_exact"`
}

// eachCase runs a test on the cases that are wanted, which are that many.
func eachCase(t *testing.T, count int, wanted func(expected) bool, test func(t *testing.T, c expected, a mat.Matrix, b []float64)) {
	cases := slices.DeleteFunc(mattest.DataJSON[[]expected](t, "expected.json"), func(c expected) bool { return !wanted(c) })
	if len(cases) != count {
		t.Errorf("found %d cases, want %d", len(cases), count)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			a, b := c.read(t)
			test(t, c, a, b)
		})
	}
}

func (c expected) read(t *testing.T) (mat.Matrix, []float64) {
	var opts dataset.Options
	if c.RHS != "" {
		opts.TargetFiles = []string{mattest.DataPath(t, c.RHS)}
	} else {
		opts.Target, _ = c.Target.(string)
	}
	table, err := dataset.Read(t.Context(), mattest.DataPath(t, c.File), opts)
	if err != nil {
		t.Fatal(err)
	}
	return table.Features, table.Targets
}

// check holds every coefficient to a share of its own size, so that a Lasso's zeros must be exact.
func (c expected) check(t *testing.T, res *sketchopt.Result, coefTol, objectiveTol float64) {
	t.Helper()
	got, want := append(slices.Clone(res.X), res.Intercept), append(slices.Clone(c.Coef), c.InterceptValue)
	worst := 0.0
	for j := range want {
		nearlyZero := want[j] == 0 && c.Task != "lasso" && math.Abs(got[j]) < 1e-15*floats.Norm(want, 2)
		if c.CoefUnique && got[j] != want[j] && !nearlyZero {
			worst = max(worst, math.Abs(got[j]/want[j]-1))
		}
	}
	objective := math.Abs(res.Objective/c.Objective - 1)
	if c.Objective == 0 { // the targets are at least 1
		objective = res.Objective * 1e10
	}
	t.Logf("%d rounds; coefficients to %.0e, objective to %.0e", res.Iterations, worst, objective)
	if mattest.Exceeds(worst, coefTol) || mattest.Exceeds(objective, objectiveTol) || len(res.Warnings) > 0 != c.warns() {
		t.Errorf("coefficients and intercept are %v, want %v; warnings %q", got, want, res.Warnings)
	}
}

// warns reports whether the case's columns are dependent, or nearly.
func (c expected) warns() bool { return c.Name == "agaricus-lstsq" || c.Name == "filip-lstsq" }

func TestEveryRealCase(t *testing.T) {
	eachCase(t, 46, func(expected) bool { return true }, func(t *testing.T, c expected, a mat.Matrix, b []float64) {
		coefTol, objectiveTol := 1e-8, 1e-11
		if c.Task == "logistic" { // its tolerance is for the norm, and some coefficients are small
			coefTol = 1e-7
		}
		if c.Name == "filip-lstsq" { // rounding its decimals to float64 changes so much
			coefTol, objectiveTol = 1e-7, 1e-7
		}
		p := problems[cmp.Or(map[string]string{"lstsq": "ridge"}[c.Task], c.Task)]
		for _, method := range []sketchopt.Method{nil, sketchopt.Direct{}, sketchopt.PCG{}} {
			if method != nil && testing.Short() {
				break
			}
			t.Run(fmt.Sprint(method), func(t *testing.T) {
				c.check(t, p.solve(t, a, b, sketchopt.Options{Lambda: c.Lambda, Intercept: c.Intercept, Method: method}), coefTol, objectiveTol)
			})
		}
	})
}

func TestRealRegressions(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	wanted := func(c expected) bool {
		return strings.HasPrefix(c.File, "regression/") && (c.Task == "lstsq" || c.Task == "ridge")
	}
	eachCase(t, 10, wanted, func(t *testing.T, c expected, a mat.Matrix, b []float64) {
		eachSketch(t, sketchopt.Options{Lambda: c.Lambda, Intercept: c.Intercept}, func(t *testing.T, opts sketchopt.Options) {
			c.check(t, solve(t, a, b, opts), 1e-8, 1e-8)
		})
	})
}

func TestRealLogisticAndLasso(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	eachCase(t, 20, func(c expected) bool { return c.Task == "logistic" || c.Task == "lasso" }, func(t *testing.T, c expected, a mat.Matrix, b []float64) {
		newton := sketchopt.Newton{}
		for _, opts := range []sketchopt.Options{
			{Workers: 4, Shard: true}, {Method: newton}, {Method: newton, Workers: 4}, {Method: newton, Workers: 4, Shard: true},
		} {
			opts.Lambda, opts.Intercept = c.Lambda, c.Intercept
			t.Run(fmt.Sprintf("method=%v,workers=%d,shard=%v", opts.Method, opts.Workers, opts.Shard), func(t *testing.T) {
				c.check(t, problems[c.Task].solve(t, a, b, opts), 1e-6, 1e-10)
			})
		}
	})
}
