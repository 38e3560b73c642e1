package main

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestTheElasticNetAgreesWithCoordinateDescent(t *testing.T) {
	s := inSurvey(t)
	for args, p := range map[string]plainFit{
		"--model lasso":                               {ratio: 1},
		"--model lasso --l1-ratio 0":                  {},
		"--model lasso --l1-ratio 0.3 --standardize":  {ratio: 0.3, standardize: true},
		"--model ridge --l1-ratio 0.3":                {ratio: 0.3},
		"--model ridge --standardize":                 {standardize: true},
		"--model logistic --l1-ratio 0.5":             {ratio: 0.5, logistic: true},
		"--model logistic --l1-ratio 1 --standardize": {ratio: 1, logistic: true, standardize: true},
		"--model logistic --lambda 1,2 --l1-ratio 0":  {logistic: true}, // the last --lambda counts
	} {
		r := surveyJSON(t, args+" --lambda 4 --target "+p.target())
		want, objective := p.solve(s, p.target(), 4)
		if r.Model == "ridge" {
			objective *= 2
		}
		mattest.NearVec(t, args, r.all(), want, 1e-7)
		mattest.NearVec(t, args, []float64{float64(r.Objective)}, []float64{objective}, 1e-9)
		if *r.L1Ratio != p.ratio || *r.Standardize != p.standardize || r.Path != nil || (r.Gap != nil) != (p.ratio > 0 && !p.logistic) {
			t.Errorf("%s: got %+v", args, r)
		}
	}
}

func TestAPathAndItsHeldOutLoss(t *testing.T) {
	s := inSurvey(t)
	lambdas := []float64{40, 8, 1, 0.1}
	for args, p := range map[string]plainFit{
		"--model lasso": {ratio: 1},
		"--model ridge": {},
		"--model ridge --method pcg --sketch gaussian --correction paper --sigma least": {},
		"--model lasso --l1-ratio 0.5 --standardize":                                    {ratio: 0.5, standardize: true},
		"--model logistic": {logistic: true},
		"--model logistic --l1-ratio 1 --standardize": {ratio: 1, logistic: true, standardize: true},
	} {
		r := surveyJSON(t, args+" --lambda 1,40,0.1,8,1 --fold site --target "+p.target())
		if len(r.Path) != len(lambdas) || r.Folds != sites || r.FoldColumn != "site" || r.Rule != "least-loss" {
			t.Fatalf("%s: got %+v", args, r)
		}
		var losses []float64
		for k, e := range r.Path {
			want, _ := p.solve(s, p.target(), lambdas[k])
			loss, standardError := p.validate(s, p.target(), lambdas[k])
			losses = append(losses, loss)
			mattest.NearVec(t, args, append([]float64{*e.Intercept}, e.Coef...), want, 1e-7)
			mattest.NearVec(t, args, []float64{float64(*e.Loss), float64(*e.StandardError)}, []float64{loss, standardError}, 1e-7)
			if e.Lambda != lambdas[k] || !e.Converged || e.Nonzeros != floats.Count(func(x float64) bool { return x != 0 }, want[1:]) {
				t.Errorf("%s: got %+v, want %v", args, e, want)
			}
		}
		r.mustBeAt(t, floats.MinIdx(losses))
	}
}

func (r fullReport) mustBeAt(t *testing.T, k int) {
	t.Helper()
	e := r.Path[k]
	if *r.Lambda != e.Lambda || !slices.Equal(r.Coef, e.Coef) || r.Intercept != *e.Intercept || r.Objective != e.Objective || !reflect.DeepEqual(r.heldOut, e.heldOut) {
		t.Errorf("the top level has λ = %v and %v, want point %d: %+v", *r.Lambda, r.all(), k, e)
	}
}

func TestWhichFlagsMakeAPath(t *testing.T) {
	inSurvey(t)
	for args, want := range map[string]struct {
		leastPoints, folds int
		rule               string
		announced          bool
	}{
		"--target y --model lasso":                            {100, 5, "least-loss", true},
		"--target y --model ridge --one-standard-error":       {100, 5, "one-standard-error", true},
		"--target sick --model logistic --l1-ratio 0.5":       {100, 5, "least-loss", true},
		"--target sick --model logistic":                      {},
		"--target sick --model logistic --folds 3":            {100, 3, "least-loss", false},
		"--target y --model lasso --lambda-count 7":           {7, 0, "last", false},
		"--target y --model lasso --lambda-min-ratio 0.1":     {100, 0, "last", false},
		"--target y --model ridge --lambda-count 7 --folds 2": {7, 2, "least-loss", false},
		"--target y --model ridge --lambda 3 --folds 4":       {1, 4, "given", false},
		"--target y --model ridge --lambda 0,3":               {2, 0, "last", false},
	} {
		r, stderr := fullJSON(t, exitDone, surveyArgs+args+" survey.csv")
		if len(r.Path) < want.leastPoints || r.Folds != want.folds || r.Rule != want.rule || (r.Loss != nil) != (want.folds > 0) ||
			strings.Contains(stderr, "with no --lambda, 5-fold cross-validation chose λ") != want.announced {
			t.Errorf("%s: got %d points, %+v and %q", args, len(r.Path), r.lambdaChoice, stderr)
		}
		if want.rule == "last" {
			r.mustBeAt(t, want.leastPoints-1)
		} else if want.rule == "" && *r.Lambda != 0 {
			t.Errorf("%s: λ is %v", args, *r.Lambda)
		}
	}
}

func TestOurOwnGridStartsWhereTheLassoIsEmpty(t *testing.T) {
	inFolder(t)
	r, _ := fullJSON(t, exitDone, "--model lasso --lambda-count 3 --lambda-min-ratio 0.01 lasso.csv")
	var got []float64
	for _, e := range r.Path {
		got = append(got, e.Lambda, e.Coef[0])
	}
	mattest.NearVec(t, "λ and x", got, []float64{10, 0, 1, 1.8, 0.1, 1.98}, 1e-8) // x = (10 − λ)/5
}

func TestFewRowsTakeFewerFolds(t *testing.T) {
	inFolder(t)
	if r, _ := fullJSON(t, exitDone, "--model ridge twins.csv"); r.Folds != 3 {
		t.Errorf("got %d folds of 3 rows", r.Folds)
	}
}

func TestTheOneStandardErrorRule(t *testing.T) {
	inSurvey(t)
	r := surveyJSON(t, "--model lasso --target y --fold site --standardize --one-standard-error")
	least := slices.MinFunc(r.Path, func(a, b pathEntry) int { return int(math.Copysign(1, float64(*a.Loss-*b.Loss))) })
	r.mustBeAt(t, slices.IndexFunc(r.Path, func(e pathEntry) bool { return *e.Loss <= *least.Loss+*least.StandardError }))
	if *r.Lambda <= least.Lambda {
		t.Errorf("chose %v, and the least loss is at %v", *r.Lambda, least.Lambda)
	}
}

func TestTheSeedPicksTheFolds(t *testing.T) {
	inSurvey(t)
	loss := func(seed string) number {
		return *surveyJSON(t, "--model ridge --lambda 1 --folds 3 --target y --seed "+seed).Loss
	}
	if a, b, again := loss("1"), loss("2"), loss("1"); a == b || a != again {
		t.Errorf("seeds 1, 2 and 1 gave %v, %v and %v", a, b, again)
	}
}

func TestAPenaltyGivesEveryLevelAFeature(t *testing.T) {
	inSurvey(t)
	for args, want := range map[string]int{"": sites, "--lambda 0,1": sites, "--lambda-count 2": sites, "--lambda 0 --folds 2": sites - 1} {
		if r, _ := fullJSON(t, exitDone, "--model ridge --columns site --target y survey.csv "+args); len(r.Features) != want {
			t.Errorf("%q: got %q", args, r.Features)
		}
	}
}

func TestAPathSavesAndDescribesItsChoice(t *testing.T) {
	s := inSurvey(t)
	const args = "--model lasso --l1-ratio 0.9 --standardize --target y "
	r := surveyJSON(t, args+"--stats -o m.json")
	stdout, stderr := command(t, exitDone, strings.Fields("fit "+surveyArgs+args+"-o - survey.csv")...)
	var m sketchopt.Model
	if err := json.Unmarshal([]byte(stdout), &m); err != nil || stdout != contentOf(t, "m.json") || !strings.Contains(stderr, "cross-validation chose") {
		t.Fatalf("got %s and %q: %v", stdout, stderr, err)
	}
	if m.Lambda != *r.Lambda || !slices.Equal(m.X, r.Coef) || *m.L1Ratio != 0.9 || !m.Standardized {
		t.Errorf("saved %+v, want λ = %v and %v", m, *r.Lambda, r.Coef)
	}
	empty, _ := plainFit{ratio: 1}.solve(s, "y", 1e9)
	want := 1 - plainFit{}.loss(s, "y", r.all())/plainFit{}.loss(s, "y", empty)
	if mattest.Exceeds(math.Abs(float64(*r.Stats.RSquared)-want), 1e-9) || !strings.Contains(r.Stats.WhyNoErrors, "penalty") {
		t.Errorf("got R² %v and %q, want %v", *r.Stats.RSquared, r.Stats.WhyNoErrors, want)
	}
	if r := surveyJSON(t, "--model ridge --lambda 0,1 --target y --stats"); !strings.Contains(r.Stats.WhyNoErrors, "path") {
		t.Errorf("at λ = 0, got %+v", r.Stats)
	}
}

func TestAPathsTable(t *testing.T) {
	inFolder(t)
	stdout, stderr := command(t, exitDone, strings.Fields("fit --model lasso --lambda 5,20 --fold w --drop a folded.csv")...)
	// Each fold predicts the other's mean, 2 or 4, for its own two rows.
	const want = "lasso (λ = 20) of y on 1 feature, 4 rows λ nonzeros objective held-out loss std. error * 20 0 4 5 0 5 0 4 5 0 " +
		"* 2-fold cross-validation by w chose λ = 20, for the least held-out loss feature coefficient (intercept) 3 b 0 objective 4 gap"
	if got := strings.Join(strings.Fields(stdout), " "); !strings.HasPrefix(got, want) || !strings.Contains(stderr, "warning: the held-out loss is least at the greatest λ") {
		t.Errorf("got\n%s%s", stdout, stderr)
	}
}

func TestAPathThatDoesNotConvergeIsPrinted(t *testing.T) {
	inSurvey(t)
	r, stderr := fullJSON(t, exitNotConverged, surveyArgs+"--model ridge --lambda 1,2 --method ihs --max-iter 1 --target y -o m.json survey.csv")
	if r.Converged || len(r.Path) != 2 || r.Path[0].Converged || !strings.Contains(stderr, "at λ = 2") || !strings.Contains(stderr, "was not written") {
		t.Errorf("got %+v and %s", r, stderr)
	}
}

func TestWatchCountsLambdasAndFolds(t *testing.T) {
	inSurvey(t)
	_, stderr := fullJSON(t, exitDone, surveyArgs+"--model lasso --lambda 1,2,3 --folds 2 --target y,z --watch survey.csv")
	for k := range 3 {
		for _, fold := range []string{"all rows", "fold 1 of 2", "fold 2 of 2"} {
			if want := fmt.Sprintf("λ %d of 3, %s\n", k+1, fold); strings.Count(stderr, want) != 2 || !strings.Contains(stderr, "fit 18 of 18 ") {
				t.Fatalf("want %q for each target in %s", want, stderr)
			}
		}
	}
}

func TestBadPenaltiesNameTheirFlags(t *testing.T) {
	inFolder(t)
	mattest.WriteFile(t, "one.csv", []byte("a,y\n1,2\n"))
	mattest.WriteFile(t, "rare.csv", []byte("a,y\n1,0\n2,0\n3,1\n"))
	for args, want := range map[string]string{
		"ridge --lambda 1,-2 plane.csv":                             "--lambda has -2",
		"ridge --lambda NaN,1 plane.csv":                            "--lambda has NaN",
		"ridge --lambda 1,inf plane.csv":                            "--lambda has +Inf",
		"ridge --lambda 1,,2 plane.csv":                             "an item is empty",
		"ridge --lambda= plane.csv":                                 "an item is empty",
		"ridge --lambda 1,two plane.csv":                            `"two" is not a finite number`,
		"lasso --lambda 1,0 plane.csv":                              "--lambda has 0",
		"logistic --l1-ratio 0.5 --lambda 0 split.csv":              "--lambda is 0",
		"lasso --l1-ratio 1.5 plane.csv":                            "--l1-ratio is 1.5",
		"lasso --l1-ratio NaN plane.csv":                            "--l1-ratio is NaN",
		"lstsq --l1-ratio 0.5 plane.csv":                            "--l1-ratio applies only with --model ridge",
		"lstsq --folds 5 plane.csv":                                 "--folds applies only with --model ridge",
		"logistic --standardize split.csv":                          "--standardize applies only with a penalty",
		"ridge --standardize --lambda 0 plane.csv":                  "--standardize applies only with a penalty",
		"ridge --folds 1 plane.csv":                                 "--folds is 1",
		"ridge --folds 41 plane.csv":                                "there are only 40",
		"ridge --folds 2 --fold u plane.csv":                        "give one",
		"ridge --fold= plane.csv":                                   "--fold is empty",
		"ridge --fold site plane.csv":                               `no column "site"`,
		"ridge --fold five lasso.csv":                               "in 1 fold",
		"ridge --lambda 1,2 --one-standard-error plane.csv":         "applies only with --folds or --fold",
		"ridge --lambda 1 --folds 2 --one-standard-error plane.csv": "--lambda has one",
		"ridge --lambda-count 1 plane.csv":                          "--lambda-count is 1",
		"ridge --lambda-min-ratio 1 plane.csv":                      "--lambda-min-ratio is 1",
		"ridge --lambda 1 --lambda-count 5 plane.csv":               "--lambda-count applies only with no --lambda",
		"ridge --start start.csv plane.csv":                         "--start does not apply to a path",
		"ridge --lambda 1,2 --method oneshot plane.csv":             "--method oneshot does not apply to a path",
		"lasso one.csv":                                             "give --lambda",
		"logistic --l1-ratio 1 rare.csv":                            "with no --lambda, λ is chosen by cross-validation",
		"lstsq --target y,v --start start.csv plane.csv":            "--start applies only with one target",
		"lstsq --target y,v --method ihs plane.csv":                 "use --method auto, direct or pcg",
		"lstsq --target y,y plane.csv":                              "listed twice",
		"logistic --target y,v plane.csv":                           "there are 2 targets",
	} {
		if stdout, stderr := command(t, exitBadInput, strings.Fields("fit --model "+args)...); stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q and %q, want %q", args, stdout, stderr, want)
		}
	}
}

func TestPathsOnWorkerProcesses(t *testing.T) {
	inSurvey(t)
	for _, args := range []string{
		"--model lasso --standardize --lambda 0.1,3,30 --fold site --target y,z",
		"--model logistic --l1-ratio 0.5 --lambda 0.1,3 --fold site --target sick",
		"--model ridge --lambda 1,10 --folds 3 --target y",
		"--target y,z",
	} {
		got, _ := fullJSON(t, exitDone, surveyArgs+args+" --on processes --shard --plot p.svg parts")
		mattest.NearVec(t, args, got.numbers(), surveyJSON(t, args).numbers(), 1e-8)
		if got.Workers != 2 {
			t.Errorf("%s: got %d workers", args, got.Workers)
		}
	}
}

func TestPathsOnRealData(t *testing.T) {
	for name, args := range map[string]string{
		"regression/diamonds.csv":           "--model lasso --standardize --target price",
		"regression/winequality-red.csv":    "--model ridge --target quality",
		"classification/heart_scale.libsvm": "--model logistic --l1-ratio 0.5",
	} {
		args += " " + mattest.DataPath(t, name)
		r, _ := fullJSON(t, exitDone, args)
		single, _ := fullJSON(t, exitDone, fmt.Sprint(args, " --lambda ", *r.Lambda))
		mattest.NearVec(t, name, r.all(), single.all(), 1e-6)
		if mattest.Exceeds(float64(*r.Loss), 0.9*float64(*r.Path[0].Loss)) {
			t.Errorf("%s: the held-out loss is %v, and %v at the greatest λ", name, *r.Loss, *r.Path[0].Loss)
		}
	}
}
