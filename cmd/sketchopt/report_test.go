package main

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestJSONFields(t *testing.T) {
	inFolder(t)
	stdout, stderr := command(t, exitDone, "fit", "--json", "--target", "y", "plane.csv")
	got := regexp.MustCompile(`-?\d[\d.e+-]*`).ReplaceAllString(stdout, "0")
	const want = `{"model":"lstsq","lambda":0,"method":"pcg","solver":"tiny","preconditioner":"gram","sketch":"none","precision":"double","workers":0,"rows":0,"dropped_rows":0,"target":"y","features":["u","v"],"coef":[0,0],` +
		`"intercept":0,"objective":0,"converged":true,"iterations":0,"warnings":[],"seconds":{"read":0,"solve":0}}` + "\n"
	if got != want || stderr != "" {
		t.Errorf("got %s and %q, want %s", got, stderr, want)
	}
}

func TestTheLassoHasAGap(t *testing.T) {
	inFolder(t)
	if r := fitJSON(t, exitDone, "--model", "lasso", "--lambda", "1", "lasso.csv"); r.Gap == nil || mattest.Exceeds(float64(*r.Gap), 1e-12) || r.EstimatedError != nil {
		t.Errorf("got %+v", r)
	}
}

func TestOneShotIsCalledAnEstimate(t *testing.T) {
	inFolder(t)
	args := strings.Fields("--model ridge --lambda 3.2 --method oneshot --workers 50 --rhs b.csv a.csv")
	r := fitJSON(t, exitDone, args...)
	if r.Converged || r.Method != "oneshot" || r.EstimatedError == nil || mattest.Exceeds(math.Abs(r.Coef[0]/1.6-1), 4*float64(*r.EstimatedError)) ||
		mattest.Exceeds(float64(*r.EstimatedError), 0.01) {
		t.Errorf("got %+v", r)
	}
	if stdout, _ := command(t, exitDone, append([]string{"fit"}, args...)...); !strings.Contains(stdout, "AN ESTIMATE from 50 answers") {
		t.Errorf("got %s", stdout)
	}
}

func TestTable(t *testing.T) {
	inFolder(t)
	stdout, stderr := command(t, exitDone, "fit", "--no-intercept", "twins.csv")
	want := regexp.MustCompile(`^lstsq of y on 2 features, 3 rows\s+feature +coefficient\na +1\nb +2\s+objective +5\n.*\nstatus +converged`)
	if !want.MatchString(stdout) || !strings.Contains(stderr, "warning: rank deficient") {
		t.Errorf("got\n%s%s", stdout, stderr)
	}
}

func TestTheMethodLineSaysWhatRan(t *testing.T) {
	inFolder(t)
	for args, want := range map[string]string{
		"--method direct --workers 2 --shard plane.csv":                    "direct, 2 shards with no sketch",
		"--method direct --model logistic --lambda 1 split.csv":            "direct, 1 worker with no sketch",
		"--sketch none plane.csv":                                          "pcg, 1 worker with no sketch, in double precision",
		"--sketch none --inner-solver cg plane.csv":                        "pcg, 1 worker with no sketch and no factor",
		"--sketch gaussian --sketch-size 20 --precision reduced plane.csv": "pcg, 1 worker with gaussian sketches of 20 rows, in reduced precision",
		"--safeguard cg --sketch-size 20,30 plane.csv":                     "ihs, 2 workers with sjlt sketches of 20 to 30 rows",
		"--method newton --sketch none plane.csv":                          "newton, 1 worker with no sketch",
	} {
		if stdout, _ := command(t, exitDone, strings.Fields("fit "+args)...); !strings.Contains(stdout, " "+want+"\n") {
			t.Errorf("%s: got %s, want %s", args, stdout, want)
		}
	}
}

func TestNotConvergedPrintsItsBestAndSaysSo(t *testing.T) {
	inFolder(t)
	if r := fitJSON(t, exitNotConverged, "--method", "ihs", "--max-iter", "1", "plane.csv"); r.Converged || r.Iterations != 1 || len(r.Coef) != 2 {
		t.Errorf("got %+v", r)
	}
	if stdout, _ := command(t, exitNotConverged, "fit", "--method", "ihs", "--max-iter", "1", "plane.csv"); !strings.Contains(stdout, "NOT CONVERGED") {
		t.Errorf("got %s", stdout)
	}
}
