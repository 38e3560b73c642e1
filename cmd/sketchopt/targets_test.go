package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestSeveralTargets(t *testing.T) {
	s := inSurvey(t)
	for args, c := range map[string]struct{ lambda, ratio, factor float64 }{
		"--model lstsq":                           {0, 0, 2},
		"--model ridge --lambda 4 --watch":        {4, 0, 2},
		"--model ridge --lambda 4 --l1-ratio 0.5": {4, 0.5, 2},
		"--model lasso --lambda 4":                {4, 1, 1},
		"--model lasso --lambda 4,9":              {4, 1, 1},
	} {
		r, sum := surveyJSON(t, args+" --target z,y --stats"), 0.0
		for k, target := range []string{"z", "y"} {
			fit := r.Fits[k]
			want, objective := plainFit{ratio: c.ratio}.solve(s, target, c.lambda)
			sum += c.factor * objective
			mattest.NearVec(t, args, append([]float64{fit.Intercept}, fit.Coef...), want, 1e-8)
			single := surveyJSON(t, args+" --stats --target "+target).Stats
			mattest.NearVec(t, args, []float64{float64(*fit.Objective), float64(*fit.Stats.RSquared)}, []float64{c.factor * objective, float64(*single.RSquared)}, 1e-9)
			if fit.Target != target || (fit.Stats.Coef != nil) != (c.lambda == 0) || (fit.Gap != nil) != (c.ratio > 0) {
				t.Errorf("%s: got %+v", args, fit)
			}
		}
		mattest.NearVec(t, args, []float64{float64(r.Objective)}, []float64{sum}, 1e-9)
	}
}

func TestFitsTakeThePlaceOfCoefficients(t *testing.T) {
	s := inSurvey(t)
	const args = "--model ridge --lambda 2,5 --fold site --target y,z"
	stdout, _ := command(t, exitDone, strings.Fields("fit --json "+surveyArgs+args+" survey.csv")...)
	var top map[string]any
	if err := json.Unmarshal([]byte(stdout), &top); err != nil {
		t.Fatal(err)
	}
	for _, object := range append(top["path"].([]any), top) {
		if o := object.(map[string]any); o["coef"] != nil || o["intercept"] != nil || o["target"] != nil || len(o["fits"].([]any)) != 2 {
			t.Errorf("got %v", o)
		}
	}
	e := surveyJSON(t, args).Path[0]
	y, _ := plainFit{}.validate(s, "y", 5)
	z, _ := plainFit{}.validate(s, "z", 5)
	want, _ := plainFit{}.solve(s, "z", 5)
	mattest.NearVec(t, "z, and the sum of the losses", append(e.Fits[1].Coef, float64(*e.Loss)), append(want[1:], y+z), 1e-8)
}

func TestSeveralTargetsFromAFileArePredicted(t *testing.T) {
	inFolder(t)
	mattest.WriteFile(t, "two.csv", []byte("up,down\n10,0\n10,0\n10,0\n14,-2\n18,-4\n"))
	stdout, _ := command(t, exitDone, strings.Fields("fit --rhs two.csv -o m.json a.csv")...)
	if got := strings.Join(strings.Fields(stdout), " "); !strings.HasPrefix(got, "lstsq of 2 targets on 1 feature, 5 rows target up feature coefficient (intercept) 10 x1 2 ") ||
		!strings.Contains(got, " target down ") {
		t.Errorf("got %s", stdout)
	}
	mattest.WriteFile(t, "new.csv", []byte("x1\n3\n"))
	stdout, _ = command(t, exitDone, "predict", "m.json", "new.csv")
	got := make([]float64, 2)
	if _, err := fmt.Sscanf(stdout, "up,down\n%g,%g\n", &got[0], &got[1]); err != nil {
		t.Fatalf("got %s: %v", stdout, err)
	}
	mattest.NearVec(t, "predictions", got, []float64{16, -3}, 1e-12)
}

func TestAWholeNameWinsOverAList(t *testing.T) {
	inFolder(t)
	mattest.WriteFile(t, "d.csv", []byte("a,b,\"a,b\"\n1,0,2\n0,1,3\n1,1,5\n"))
	r := fitJSON(t, exitDone, "--target", "a,b", "--no-intercept", "d.csv")
	mattest.NearVec(t, "x", r.Coef, []float64{2, 3}, 1e-12)
}

func TestMessagesNameTheirTargets(t *testing.T) {
	inSurvey(t)
	for _, args := range []string{"--sketch sjlt", "--model ridge --lambda 1,2 --method ihs"} {
		r, stderr := fullJSON(t, exitNotConverged, surveyArgs+args+" --max-iter 1 --target z,y survey.csv")
		if r.Converged || len(r.Fits) != 2 || !strings.Contains(stderr, "for the target z)") || strings.Contains(stderr, "counting from") {
			t.Errorf("%s: got %+v and %s", args, r, stderr)
		}
	}
	mattest.WriteNPY(t, "a.npy", mattest.Random(1, 3, 1))
	mattest.WriteNPY(t, "b.npy", mat.NewDense(3, 2, []float64{1, 2, 3, math.NaN(), 5, 6}))
	if _, stderr := command(t, exitBadInput, "fit", "--rhs", "b.npy", "a.npy"); !strings.Contains(stderr, "b.npy: row 2, column 2") || strings.Contains(stderr, "x1") {
		t.Errorf("got %s", stderr)
	}
}

func TestLikelySlipsAreToldOf(t *testing.T) {
	inFolder(t)
	mattest.WriteFile(t, "d.csv", []byte("V1,f,y,z\n1,1,7,1\n2,1,9,0\n4,2,10,3\n3,2,8,5\n"))
	mattest.WriteFile(t, "v.csv", []byte("V1\n7\n9\n10\n8\n"))
	mattest.WriteFile(t, "y.csv", []byte("Y\n7\n9\n10\n8\n"))
	for _, c := range []struct {
		status     int
		args, want string
	}{
		{exitBadInput, "--target y --target z", `"y" was given first; for several targets, list them as A,B`},
		{exitDone, "--rhs y.csv --drop f,z", "y.csv: a feature has the name of a target (Y)"},
		{exitDone, "--rhs y.csv --drop y,z", ""},
		{exitDone, "--rhs v.csv --drop y,z", ""},
		{exitDone, "--model ridge --lambda 1 --fold 2", "for 2 random folds, give --folds"},
		{exitDone, "--model ridge --lambda 1 --fold f", ""},
	} {
		_, stderr := command(t, c.status, strings.Fields("fit d.csv "+c.args)...)
		if !strings.Contains(stderr, c.want) || c.want == "" && stderr != "" {
			t.Errorf("%s: got %q, want %q", c.args, stderr, c.want)
		}
	}
}

func TestASharedWarningIsGivenOnce(t *testing.T) {
	inFolder(t)
	mattest.WriteFile(t, "d.csv", []byte("a,b,y,z\n1,2,7,1\n2,4,9,0\n2,4,10,3\n"))
	if r := fitJSON(t, exitDone, "--target", "y,z", "d.csv"); len(r.Warnings) != 1 || !strings.HasPrefix(r.Warnings[0], "rank deficient") {
		t.Errorf("got %q", r.Warnings)
	}
	results := []*sketchopt.Result{{Warnings: []string{"all", "two"}}, {Warnings: []string{"one", "all"}}, {Warnings: []string{"two", "all", "two"}}}
	if got := targetWarnings(results, []string{"p", "q", "r"}); !slices.Equal(got, []string{"all", "for p, r: two", "for q: one"}) {
		t.Errorf("got %q", got)
	}
}
