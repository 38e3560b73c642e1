package sketchopt_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/mattest"
)

type expected struct {
	Name, File, Task string
	Target           any
	Lambda           float64
	Intercept        bool
	Coef             []float64
	InterceptValue   float64 `json:"intercept_value"`
	Objective        float64
}

func TestRealRegressions(t *testing.T) {
	cases := 0
	for _, c := range mattest.DataJSON[[]expected](t, "expected.json") {
		if !strings.HasPrefix(c.File, "regression/") || c.Task != "lstsq" && c.Task != "ridge" {
			continue
		}
		cases++
		t.Run(c.Name, c.test)
	}
	if cases == 0 {
		t.Error("found no cases")
	}
}

// test holds every coefficient to 1e-8 of its own size.
func (c expected) test(t *testing.T) {
	table, err := dataset.Read(mattest.DataPath(t, c.File), dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	target, err := table.Index(c.Target.(string))
	if err != nil {
		t.Fatal(err)
	}
	b, want := table.Take(target), slices.Concat(c.Coef, []float64{c.InterceptValue, c.Objective})
	eachSketch(t, sketchopt.Options{Lambda: c.Lambda, Intercept: c.Intercept}, func(t *testing.T, opts sketchopt.Options) {
		res := solve(t, table.Data, b, opts)
		got := slices.Concat(res.X, []float64{res.Intercept, res.Objective})
		for j := range want {
			if !(math.Abs(got[j]-want[j]) <= 1e-8*math.Abs(want[j])) || len(res.Warnings) > 0 {
				t.Fatalf("coefficients, intercept and objective are %v, want %v; warnings %q", got, want, res.Warnings)
			}
		}
	})
}
