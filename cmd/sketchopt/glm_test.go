package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// writeMixed writes g.csv, which has a feature x, an exposure t, clusters g, counts n, amounts a, shares s,
// and classes as numbers k and as words w. The values that tests expect of it are from statsmodels.
func writeMixed(t *testing.T) {
	text := "x,t,g,n,a,s,k,w\n"
	for i := range 60 {
		n, k := float64((i*i+i/5)%5), (i*i+i/7+i%7/4)%3
		text += fmt.Sprintf("%v,%v,%d,%v,%v,%v,%d,%s\n", float64(i%7)/2, 1+float64(i%4)/2, i%6, n, n+0.5, n/4, k, []string{"b", "=a", "c"}[k])
	}
	mattest.WriteFile(t, "g.csv", []byte(text))
}

func TestModelsWithOffsetsAgreeWithStatsmodels(t *testing.T) {
	t.Chdir(t.TempDir())
	writeMixed(t)
	for _, c := range []struct {
		args, heading, scores string
		// These are the intercept, the slope, its error and the dispersion.
		want []float64
	}{
		{"poisson --target n --exposure t", "poisson of n on 1 feature, 60 rows, exposure t", "mean deviance 1.52535, D² 0.0184588", []float64{-0.0978142708926, 0.124016315526, 0.0946189369872, 1}},
		{"gamma --target a --exposure t", "gamma of a", "mean deviance 0.616437, D² 0.0120624", []float64{0.309651138148, 0.0864676068189, 0.104928933204, 0.65344830873}},
		{"tweedie --power 1.3 --target n --offset t", "tweedie (power 1.3) of n", "mean deviance 1.80313, D² 0.0110067", []float64{-1.33919389614, 0.112718309918, 0.150557054751, 2.1377502034}},
		{"logistic --target s --offset t", "logistic of s (shares)", "mean deviance 0.706233\n", []float64{-2.21657495013, 0.258615326118, 0.273690695141, 1}},
		{"lstsq --target a --offset t", "60 rows, offset t", "R² 0.0246758", []float64{0.324627913507, 0.235888795282, 0.194729743365, 2.25053258964}},
	} {
		args := "--stats --columns x -o m.json g.csv --model " + c.args
		for _, pool := range []string{"", " --on processes --shard --workers 2"} {
			r, _ := fullJSON(t, exitDone, args+pool)
			mattest.NearVec(t, args+pool, []float64{r.Intercept, r.Coef[0], float64(r.Stats.Coef[0].StandardError), float64(*r.Stats.Dispersion)}, c.want, 1e-9)
			if r.Labels != nil || r.Stats.Errors != "model" {
				t.Errorf("%s: got the labels %q and the errors %q", args, r.Labels, r.Stats.Errors)
			}
		}
		stdout, _ := command(t, exitDone, strings.Fields("fit "+args)...)
		mentions(t, stdout, c.heading, "\ndispersion ")
		stdout, stderr := command(t, exitDone, "predict", "m.json", "g.csv")
		numbersOf(t, stdout, "prediction")
		mentions(t, stderr, c.scores)
	}
}

func TestSandwichErrors(t *testing.T) {
	t.Chdir(t.TempDir())
	writeMixed(t)
	const args = "--model poisson --target n --exposure t --stats g.csv "
	robust, _ := fullJSON(t, exitDone, args+"--columns x --robust")
	clustered, _ := fullJSON(t, exitDone, args+"--drop a,s,k,w --cluster g")
	r, c := robust.Stats, clustered.Stats
	mattest.NearVec(t, "errors and AIC", []float64{float64(r.Coef[0].StandardError), float64(c.Coef[0].StandardError), float64(*c.AIC)},
		[]float64{0.10659842623826862, 0.08866049721299167, 221.9932437341768}, 1e-9)
	if r.Errors != "robust" || c.Errors != "clustered" || c.Clusters != 6 || len(clustered.Features) != 1 {
		t.Errorf("got %+v and %+v", r, c)
	}
	stdout, stderr := command(t, exitDone, strings.Fields("fit "+args+"--columns x --categorical g --cluster g")...)
	mentions(t, stdout+stderr, "clustered by g, in 6 clusters", "NaN", "lie in one cluster")

	table(t, "wild.csv", "x,y / 1,0 / 2,90 / 3,0 / 4,70 / 5,1")
	r2, _ := fullJSON(t, exitDone, "--model poisson --stats wild.csv")
	mentions(t, strings.Join(r2.Warnings, ""), "give --robust")
}

func TestTheModelsFlagsAreCheckedBeforeReading(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"--model multinomial --offset t":               "--offset does not apply to --model multinomial",
		"--model logistic --exposure t":                "give --offset",
		"--model poisson --power 1":                    "--power applies only with --model tweedie",
		"--model tweedie --power 0":                    "from 1 to 2",
		"--model multinomial --positive a":             "only with --model logistic",
		"--shares":                                     "only with --model logistic",
		"--model logistic --shares --positive 1":       "give one",
		"--robust":                                     "--robust applies only with --stats",
		"--stats --cluster g --model gamma --lambda 1": "--cluster applies only with --stats and no penalty",
		"--stats --robust --method oneshot":            "oneshot's answer",
		"--stats --robust --cluster g":                 "give one",
		"--stats --cluster=":                           "--cluster is empty",
	} {
		refuses(t, "fit none.csv "+args, want)
	}
}

func TestTargetsThatAModelCannotTake(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "x,zero,negative,half / 1,1,1,0 / 2,0,-1,0.5 / 3,2,1,0 / 4,1,1,0.5")
	table(t, "levels.csv", "g,y / a,0 / a,0 / b,1 / b,0 / c,2")
	for args, want := range map[string]string{
		"poisson --target negative":       "a.csv: line 3, column 3",
		"gamma --target zero":             "a.csv: line 3, column 2",
		"tweedie --power 2 --target zero": "a.csv: line 3, column 2",
		"poisson --exposure zero":         "line 3, column 2 (zero): the exposure 0",
		"logistic --shares --target zero": "a.csv: line 4, column 2",
		"logistic --target zero":          "--model multinomial",
		"logistic":                        "give --shares, or for labels --positive",
		"poisson --target zero,half":      "only lstsq, ridge and lasso take several",
	} {
		refuses(t, "fit a.csv --model "+args, want)
	}
	refuses(t, "fit --model poisson levels.csv", "no events", "that level is g=a")
	for flag, labels := range map[string]int{"--shares": 0, "--positive 0.5": 2} {
		if r, _ := fullJSON(t, exitDone, "--model logistic --columns x a.csv "+flag); len(r.Labels) != labels {
			t.Errorf("%s: the labels are %q", flag, r.Labels)
		}
	}
}

func TestPredictFindsTheExposure(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "g,years,y / u,1,1 / u,3,7 / v,2,1 / v,2,1")
	table(t, "new.csv", "g,term,y / u,10,-1 / v,4,2")
	command(t, exitDone, strings.Fields("fit --model poisson --exposure years -o m.json a.csv")...)
	predicts(t, "m.json a.csv", 2, 6, 1, 1)
	mentions(t, predicts(t, "--exposure term m.json new.csv", 20, 2), "1 whose target is not a finite number from 0 up", "no D²")
	if stderr := predicts(t, "--no-offset m.json new.csv", 2, 0.5); stderr != "" {
		t.Errorf("rates were scored: %s", stderr)
	}
	refuses(t, "predict m.json new.csv", `no column "years"`, "--exposure", "--no-offset")
	refuses(t, "predict --offset term m.json new.csv", "this model has --exposure years")
	refuses(t, "predict --no-offset --exposure term m.json new.csv", "give one")
}

func TestARowWithNoPredictionCannotOverflow(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "id,year,y / 1,2000,4 / 2,2001,2 / 3,,1 / 4,2002,1")
	command(t, exitDone, strings.Fields("fit --model poisson --drop id --drop-incomplete -o m.json a.csv")...)
	predicts(t, "--drop-incomplete m.json a.csv", 4, 2, 1)
}

func TestDeviancesMergeTheirGroups(t *testing.T) {
	const rows = 3*scoredTogether + 7
	row := func(i int) (exposure, count float64) { return float64(1 + i%3), float64(i / scoredTogether * (i % 4)) }
	var events, exposures, own, null float64
	for i := range rows {
		exposure, count := row(i)
		events, exposures = events+count, exposures+exposure
	}
	deviance := func(y, mean float64) float64 { return 2 * (y*math.Log(max(y, 1)/mean) - y + mean) }
	d := newDeviances(1)
	for i := range rows {
		exposure, count := row(i)
		own, null = own+deviance(count, 2), null+deviance(count, exposure*events/exposures)
		d.add([]float64{math.Ln2}, math.Log(exposure), count)
	}
	mentions(t, d.String(), fmt.Sprintf("mean deviance %.6g, D² %.6g", own/rows, 1-own/null))
}
