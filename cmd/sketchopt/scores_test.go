package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// predictWith runs a model, given as the fields of its file, on a file of that name and content.
func predictWith(t *testing.T, fields, name, content string, flags ...string) (stdout, scores string) {
	t.Helper()
	dir := t.TempDir()
	model := mattest.WriteFile(t, dir+"/m.json", []byte(`{"format": "sketchopt-model", "version": 2, `+fields+"}"))
	stdout, stderr := command(t, 0, append([]string{"predict", model, mattest.WriteFile(t, dir+"/"+name, []byte(content))}, flags...)...)
	for line := range strings.Lines(stderr) {
		if !strings.HasPrefix(line, "sketchopt: warning: ") {
			scores += strings.TrimPrefix(line, "sketchopt: ")
		}
	}
	return stdout, strings.TrimSpace(scores)
}

const (
	// In these models the margin is the one feature.
	identity   = `"coef": [1], "intercept": 0, `
	named      = identity + `"columns": ["a"], "target": "y", `
	linearOfA  = named + `"kind": "lstsq"`
	classOfA   = named + `"kind": "logistic", "labels": `
	linearOfX1 = identity + `"columns": ["x1"], "target": "x2", "width": 2, "kind": "lstsq"`
)

func TestScoresMatchTheirDefinitions(t *testing.T) {
	const rows = 3000
	rnd := rand.New(rand.NewPCG(1, 2))
	margins, targets, classes := make([]float64, rows), make([]float64, rows), make([]bool, rows)
	var numbers, labels strings.Builder
	right, loss := 0.0, 0.0
	for i := range rows {
		margins[i] = math.Round(4*rnd.NormFloat64()) / 2 // with many ties
		targets[i] = margins[i] + rnd.NormFloat64()
		classes[i] = targets[i] > 0
		fmt.Fprintf(&numbers, "%v,%v\n", margins[i], targets[i])
		fmt.Fprintf(&labels, "%v,%v\n", margins[i], classes[i])
		p := 1 / (1 + math.Exp(-margins[i]))
		if !classes[i] {
			p = 1 - p
		}
		loss -= math.Log(p) / rows
		if classes[i] == (margins[i] > 0) {
			right++
		}
	}
	_, got := predictWith(t, linearOfA, "a.csv", "a,y\n"+numbers.String())
	if want := fmt.Sprintf("scores on 3000 rows: R² %.6g, RMSE %.6g", stat.RSquaredFrom(margins, targets, nil), floats.Distance(margins, targets, 2)/math.Sqrt(rows)); got != want {
		t.Errorf("got %q, want %q", got, want)
	}

	wins, pairs := 0.0, 0.0
	for i := range rows {
		for j := range rows {
			if classes[i] && !classes[j] {
				wins, pairs = wins+min(1, max(0, 0.5+margins[i]-margins[j])), pairs+1
			}
		}
	}
	_, got = predictWith(t, classOfA+`["False", "True"]`, "a.csv", "a,y\n"+labels.String())
	if want := fmt.Sprintf("scores on 3000 rows: accuracy %.6g, log loss %.6g, AUC %.6g", right/rows, loss, wins/pairs); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestScoresOfAwkwardTargets(t *testing.T) {
	const (
		// The predictions 1 and 2, of 1 and 3.
		half = "scores on 2 rows: R² 0.5, RMSE 0.707107"
		// The margins −1 and 1, both right.
		sure    = "scores on 2 rows: accuracy 1, log loss 0.313262, AUC 1"
		both    = "; rows not scored: 2 (1 with no target, 1 whose target is not a finite number)"
		neither = "; rows not scored: 2 (1 with no target, 1 whose target is not one of the model's labels)"
	)
	npy := string(mattest.NPY(mat.NewDense(4, 2, []float64{1, 1, 2, 3, 5, math.NaN(), 6, math.Inf(-1)})))
	for _, c := range []struct{ model, name, content, flags, want string }{
		{linearOfA, "a.csv", "a\n1\n2\n", "", ""},
		{linearOfA, "a.csv", "a,y\n1,\n2,NA\n", "", ""},
		{linearOfA, "a.csv", "Y,a\n1,1\n3,2\n", "", half},
		{linearOfA, "a.csv", "a,y\n1,1\n2,3\n5,\n6,soon\n", "", half + both},
		{linearOfA, "a.csv", "a,y\n1,1\n2,3\n5,NaN\n6,Inf\n,7\n", "--drop-incomplete --keep y", half + both},
		{linearOfA, "a.csv", "a,y\n1,1\n2,3\n5,-999\n6,1e999\n", "--missing=-999", half + both},
		{linearOfA + `, "missing": ["nil"]`, "a.csv", "a,y\n1,1\n2,3\n5,nil\n6,$5\n", "", half + both},
		{linearOfA, "a.csv", "a,y\n1,p\n2,q\n", "", "no scores; rows not scored: 2 (2 whose target is not a finite number)"},
		{linearOfA, "a.csv", "a;y\n1;1,000\n2;3,0\n", "", half},
		{linearOfA, "a.csv", "a,y\n1,3\n5,3\n", "", "scores on 2 rows: RMSE 2 (no R², as the target is constant)"},
		{linearOfA, "a.csv", "a,y\n4000000000000001,4000000000000001\n4000000000000002,4000000000000003\n", "", half},
		{linearOfA, "a.csv", "a,y\n1e200,1e200\n2e200,3e200\n", "", "scores on 2 rows: R² 0.5, RMSE 7.07107e+199"},
		{linearOfA, "a.csv", "a,y\n1e-200,1e-200\n2e-200,3e-200\n", "", "scores on 2 rows: R² 0.5, RMSE 7.07107e-201"},
		{linearOfA, "y=3/a.csv", "a\n1\n", "", "scores on 1 row: RMSE 2 (no R², as the target is constant)"},
		{linearOfA, "y=soon/a.csv", "a\n1\n", "", "no scores; rows not scored: 1 (1 whose target is not a finite number)"},
		{named + `"kind": "custom", "output": "mean"`, "a.csv", "a,y\n1,1\n2,3\n", "", half},
		{named + `"kind": "custom", "output": "margin"`, "a.csv", "a,y\n1,1\n2,3\n", "", ""},

		{linearOfX1, "a.csv", "1\n2\n", "", ""},
		{linearOfX1, "a.npy", npy, "", half + both},
		{linearOfX1, "a.npy", npy, "--drop-incomplete", half + both},
		{linearOfX1, "a.mtx", "%%MatrixMarket matrix array real general\n4 2\n1\n2\n5\n6\n1\n3\nnan\ninf\n", "", half + both},
		{linearOfX1, "a.mtx", "%%MatrixMarket matrix coordinate real general\n4 2 6\n1 1 1\n2 1 2\n1 2 1\n2 2 3\n3 2 nan\n4 2 inf\n", "", half + both},
		{linearOfX1, "a.svm", "1 1:1\n3 1:2\nnan 1:5\nsoon 1:6\n", "", half + both},
		{linearOfX1, "a.svm", "1 1:1\n3 1:2\nnan 1:5\ninf 1:6\n", "--drop-incomplete", half + both},
		{identity + `"columns": ["x1"], "target": "y.csv", "first_index": 1, "kind": "lstsq"`, "a.svm", "0 1:1\n0 1:2\n", "", ""},

		{classOfA + `["no", "yes"]`, "a.csv", "a,y\n-1,no\n1, yes\n1,NA\n1,maybe\n", "", sure + neither},
		{classOfA + `["yes", "no"]`, "a.csv", "a,y\n-1,yes\n1,no\n", "", sure},
		{classOfA + `["0", "1"]`, "a.csv", "a,y\n-1,0.0\n1,1e0\n1,\n1,2\n", "", sure + neither},
		{classOfA + `["2.5", "-1"]`, "a.csv", "a;y\n-1;2,50\n1;-1\n1;?\n1;yes\n", "", sure + neither},
		{classOfA + `["0", "1"]`, "a.csv", "a,y\n1,1\n", "", "scores on 1 row: accuracy 1, log loss 0.313262 (no AUC, as there is only one class)"},
		{classOfA + `["0", "1"]`, "a.csv", "a,y\n1000,0\n2000,1\n", "", "scores on 2 rows: accuracy 0.5, log loss 500, AUC 1"},
		{identity + `"columns": ["x1"], "target": "label", "kind": "logistic", "labels": ["-1", "1"]`, "a.svm", "-1 1:-1\n+1 1:1\nnan\n0\n", "", sure + neither},
	} {
		stdout, got := predictWith(t, c.model, c.name, c.content, strings.Fields(c.flags)...)
		if got != c.want {
			t.Errorf("%q: got %q, want %q", c.content, got, c.want)
		}
		if strings.Count(stdout, `""`) != strings.Count(c.content, "\n,") {
			t.Errorf("%q: a row lost its prediction: %q", c.content, stdout)
		}
	}
}

// The target has more commas than the feature has points.
func TestATargetHasNoSayInTheDecimalMark(t *testing.T) {
	const content = "a\ty\n2.5\t1,5\n1.25\t2,5\n3\t3,5\n4\t4,5\n"
	if got, _ := predictWith(t, linearOfA, "a.tsv", content); got != "prediction\n2.5\n1.25\n3\n4\n" {
		t.Errorf("got %q", got)
	}
}

func TestALIBSVMRowWithNoLabelIsStillAnError(t *testing.T) {
	t.Chdir(t.TempDir())
	mattest.WriteFile(t, "m.json", []byte(`{"format": "sketchopt-model", "version": 1, `+linearOfX1+"}"))
	if _, stderr := command(t, 2, "predict", "m.json", mattest.WriteFile(t, "a.svm", []byte("1 1:1\n1:2\n"))); !strings.Contains(stderr, "line 2: label") {
		t.Errorf("got %q", stderr)
	}
}

func TestPredictSeveralTargets(t *testing.T) {
	const model = `"kind": "lstsq", "columns": ["a"], "fits": [
		{"target": "p", "coef": [1], "intercept": 0}, {"target": "=q,r", "coef": [2], "intercept": 1}, {"target": "s", "coef": [0], "intercept": 7}]`
	stdout, scores := predictWith(t, model, "a.csv", "\"=q,r\",a,p\n3,1,1\n5,2,3\n0,,0\n", "--drop-incomplete", "--keep", "p")
	if want := "p_observed,p,\"'=q,r\",s\n1,1,3,7\n3,2,5,7\n0,,,\n"; stdout != want {
		t.Errorf("got %q, want %q", stdout, want)
	}
	if want := "scores of p on 2 rows: R² 0.5, RMSE 0.707107\nscores of =q,r on 2 rows: R² 1, RMSE 0"; scores != want {
		t.Errorf("got %q, want %q", scores, want)
	}

	// Targets from an unnamed file of their own are not the columns that have those names here.
	unnamed := strings.NewReplacer(`["a"]`, `["x1"], "width": 2`, `"p"`, `"x1"`, `"=q,r"`, `"x2"`, `"s"`, `"x3"`).Replace(model)
	if stdout, scores := predictWith(t, unnamed, "a.csv", "1,5\n2,6\n"); stdout != "x1,x2,x3\n1,3,7\n2,5,7\n" || scores != "" {
		t.Errorf("got %q and %q", stdout, scores)
	}
}
