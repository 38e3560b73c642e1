package main

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestStatsOfKnownOdds(t *testing.T) {
	inFolder(t)
	// Three rows in four are positive, so the variance is 1/(4·¾·¼).
	s := fitJSON(t, exitDone, "--stats", "--model", "logistic", "--no-intercept", "odds.svm").Stats
	u, sd := s.Coef[0], 2/math.Sqrt(3)
	z := math.Log(3) / sd
	got := []float64{float64(u.StandardError), float64(u.Statistic), float64(u.PValue), float64(u.Interval[1]), float64(*s.Deviance), float64(*s.NullDeviance)}
	mattest.NearVec(t, "stats", got, []float64{sd, z, math.Erfc(z / math.Sqrt2), (z + 1.95996398454) * sd, -2 * math.Log(27./256), 8 * math.Ln2}, 1e-9)
}

func TestStatsArePrinted(t *testing.T) {
	inFolder(t)
	for args, want := range map[string]string{
		"huge.csv": `std. error +t +p .*\n\(intercept\) +1e\+200 +1.8708e\+200 .*\na +5e\+199 +8.6603e\+199 +0.5774 +0.667 (?s:.*)freedom: 1\n`,
		"--model logistic --no-intercept odds.svm":     `std. error +z (?s:.*)deviance +4.49868\d+, against 5.54517\d+ `,
		"--model ridge --lambda 3.2 --rhs b.csv a.csv": `coefficient\n(?s:.*)R² +0.96\nrank +1 of 1\ncondition +about 1\nerrors +none, since the penalty`,
		"--model lasso --lambda 1 lasso.csv":           `R² +0.99\n(?s:.*)none, since the penalty`,
		"--method oneshot --workers 2 plane.csv":       `none, since oneshot`,
		"--json twins.csv":                             `"rank":1,.*"coef":\[{"standard_error":null,"statistic":null,"p_value":null,"interval":\[null,null\]}.*"intercept":{"standard_error":1.\d+,.*"degrees_of_freedom":1}`,
		"--json --model ridge --lambda 1 plane.csv":    `"stats":{"r_squared":[\d.]+,"rank":2,"condition":[\d.]+,"why_no_standard_errors":"the penalty`,
	} {
		if stdout, _ := command(t, exitDone, strings.Fields("fit --stats "+args)...); !regexp.MustCompile(want).MatchString(stdout) {
			t.Errorf("%s: got\n%s", args, stdout)
		}
	}
	if s := fitJSON(t, exitNotConverged, "--stats", "--method", "ihs", "--max-iter", "1", "plane.csv").Stats; s.Coef != nil || !strings.Contains(s.WhyNoErrors, "converge") {
		t.Errorf("got %+v", s)
	}
}
