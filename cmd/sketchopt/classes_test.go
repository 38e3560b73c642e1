package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestMultinomialAgreesWithStatsmodels(t *testing.T) {
	t.Chdir(t.TempDir())
	writeMixed(t)
	// Each has the intercept, the slope and its error.
	b, a, c := []float64{0.350372482124, -0.130189821294, 0.18164406884}, []float64{-0.596728430234, 0.25073460049, 0.201020063395}, []float64{0.24635594811, -0.120544779196, 0.185371506746}
	want := map[string][]float64{"0": b, "1": a, "2": c, "b": b, "=a": a, "c": c}
	for _, more := range []string{"--target k", "--target w --on processes --shard --workers 2"} {
		r, _ := fullJSON(t, exitDone, "--model multinomial --columns x --stats -o m.json g.csv "+more)
		mattest.NearVec(t, more, []float64{float64(r.Objective), float64(*r.Stats.Deviance), float64(*r.Stats.AIC)}, []float64{64.4455248435, 128.891049687, 136.891049687}, 1e-9)
		if r.Coef != nil || r.Stats.Coef != nil || len(r.Fits) != 3 {
			t.Fatalf("got %+v", r)
		}
		for k, fit := range r.Fits {
			mattest.NearVec(t, fit.Target, []float64{fit.Intercept, fit.Coef[0], float64(fit.Stats.Coef[0].StandardError)}, want[r.Labels[k]], 1e-9)
			if fit.Target != r.Labels[k] || fit.Objective != nil || fit.Stats.Conditioning != nil {
				t.Errorf("class %d is %+v", k, fit)
			}
		}
	}
	stdout, stderr := command(t, exitDone, "predict", "m.json", "g.csv")
	mentions(t, stdout, "prediction,probability_=a,probability_b,probability_c\nb,0.16944135", ",0.43685782", "\n'=a,")
	mentions(t, stderr, "scores on 60 rows: accuracy 0.45, log loss 1.07409")

	table(t, "gap.csv", "id,x / 1,")
	stdout, _ = command(t, exitDone, "predict", "--drop-incomplete", "m.json", "gap.csv")
	mentions(t, stdout, "\n,,,\n")
}

func TestAPathOfClassesHasOneObjective(t *testing.T) {
	t.Chdir(t.TempDir())
	writeMixed(t)
	const args = "--model multinomial --target w --columns x g.csv "
	r, _ := fullJSON(t, exitDone, args+"--lambda 0,1 --plot p.svg")
	last := r.Path[1]
	mattest.NearVec(t, "objectives", []float64{float64(r.Objective), float64(last.Objective)}, []float64{64.4455248435, 64.4455248435}, 1e-9)
	if last.Nonzeros != 3 || last.Coef != nil || len(last.Fits) != 3 || last.Fits[0].Target != "=a" {
		t.Errorf("got %+v", last)
	}
	mentions(t, contentOf(t, "p.svg"), "=a: x")
	stdout, _ := command(t, exitDone, strings.Fields("fit "+args+"--l1-ratio 0.5 --lambda 1 --plot r.svg")...)
	mentions(t, stdout+contentOf(t, "r.svg"), "of w (3 classes)", "class      =a\n", "relative change in x")
}

func TestAStartHasAColumnForEachClass(t *testing.T) {
	t.Chdir(t.TempDir())
	writeMixed(t)
	const args = "fit --model multinomial --target w --columns x g.csv --start "
	table(t, "near.csv", "b,=a,c / -0.130189821294,0.25073460049,-0.120544779196 / 0.350372482124,-0.596728430234,0.24635594811")
	command(t, exitDone, strings.Fields(args+"near.csv --max-iter 2 --plot r.svg")...)
	table(t, "two.csv", "0.5,0 / 1,2")
	refuses(t, args+"two.csv", "--start has 2 columns, but needs one for each of the 3 classes")
	table(t, "one.csv", "0.5 / 1")
	refuses(t, args+"one.csv", "a column for each class")
}

func TestClassesGoByTheirLabels(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "x,w,f,y / 1,1,1,ant / 2,1,1,cat / 3,1,2,ant / 4,1,2,cat / 2,0,1,bee / 3,1,1,dog")
	const args = "--model multinomial --columns x --weights w a.csv "
	refuses(t, "fit "+args+"--folds 2", `the class "dog" has only one row`)
	refuses(t, "fit "+args+"--fold f", `every row of the class "dog"`)
	r, stderr := fullJSON(t, exitDone, args+"--lambda 1 -o m.json")
	if !slices.Equal(r.Labels, []string{"ant", "cat", "dog"}) || r.Fits[1].Target != "cat" {
		t.Errorf("got %+v", r)
	}
	mentions(t, stderr, "none of their rows has weight: bee")
	_, stderr = command(t, exitDone, "predict", "m.json", "a.csv")
	mentions(t, stderr, "1 whose target is not one of the model's labels")
}
