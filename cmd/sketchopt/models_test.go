package main

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// predicts checks the rows that have a prediction, and returns standard error.
func predicts(t *testing.T, args string, want ...float64) string {
	t.Helper()
	stdout, stderr := command(t, exitDone, strings.Fields("predict "+args)...)
	mattest.NearVec(t, args, numbersOf(t, strings.ReplaceAll(stdout, "\"\"\n", ""), "prediction"), want, 1e-9)
	return stderr
}

func TestAModelKnowsWhatIsMissing(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "a,y / 1,12 / 2,14 / -999,15 / 3,16")
	fitsAs(t, "--missing -999 --drop-incomplete -o m.json a.csv", "a", 10, 2)
	mentions(t, contentOf(t, "m.json"), `"version": 2`)
	refuses(t, "predict m.json a.csv", `line 4, column 1 (a): "-999" stands for a missing value`)
	mentions(t, predicts(t, "--drop-incomplete m.json a.csv", 12, 14, 16), `1 with "-999"`)
	predicts(t, "--drop-incomplete --missing 2 m.json a.csv", 12, 16)

	mattest.WriteNPY(t, "a.npy", mat.NewDense(3, 2, []float64{1, 3, 99, 0, 2, 5}))
	fitsAs(t, "--missing 99 --drop-incomplete -o m.json a.npy", "x1", 1, 2)
	predicts(t, "--drop-incomplete m.json a.npy", 3, 5)
}

func TestAModelKnowsThatNAIsALevel(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "region,x,y / EU,1,3 / EU,2,5.1 / EU,3,6.9 / NA,1,13 / NA,2,15.2 / NA,3,16.8 / AS,1,8 / AS,2,9.9 / AS,3,12.1")
	refuses(t, "fit a.csv", "line 5", "--missing ''")
	command(t, exitDone, "fit", "--missing", "", "-o", "m.json", "a.csv")
	const slope = 59. / 30
	predicts(t, "m.json a.csv", 5-slope, 5, 5+slope, 15-slope, 15, 15+slope, 10-slope, 10, 10+slope)

	table(t, "old.json", `{"format": "sketchopt-model", "version": 1, "kind": "lstsq", "columns": ["g"], "levels": {"g": ["250", "V10", "null"]}, "coef": [1, 2, 3], "intercept": 0}`)
	table(t, "b.csv", "g / null / 250.00")
	predicts(t, "old.json b.csv", 3, 1)
	predicts(t, "--missing -999 old.json b.csv", 3, 1)
}

func TestAPlainModelKeepsToVersion1(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "g,y / u,1 / v,2 / u,1 / v,2")
	command(t, exitDone, "fit", "-o", "m.json", "a.csv")
	mentions(t, contentOf(t, "m.json"), `"version": 1`)
}

func TestPredictCanGoPastAnUnknownLevel(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "g,h,y / u,p,1 / v,q,2 / u,q,4 / v,p,3")
	command(t, exitDone, "fit", "-o", "m.json", "a.csv")
	table(t, "new.csv", "id,g,h / 1,U,r / 2,v,q / 3,,r / 4,u,r")
	refuses(t, "predict --drop-incomplete m.json new.csv", `line 2, column 2 (g): "U" is not a level that the model has, but "u" is`, "--drop-unknown")
	refuses(t, "predict --drop-unknown m.json new.csv", "--drop-incomplete")
	stdout, stderr := command(t, exitDone, strings.Fields("predict --keep id --drop-unknown --drop-incomplete m.json new.csv")...)
	mentions(t, stdout, "\n1,\"\"\n2,", "\n3,\"\"\n4,\"\"\n")
	mentions(t, stderr, "lack a value: 1", "lacks their level: 2")
	predicts(t, "--drop-unknown --drop-incomplete m.json new.csv", 3)
}

func TestAModelKnowsHowLIBSVMCounted(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "one.svm", "2 1:1 / 3 2:1 / 5 1:1 2:1")
	table(t, "zero.svm", "2 0:1 / 3 1:1 / 5 0:1 1:1")
	for _, name := range []string{"one", "zero"} {
		command(t, exitDone, "fit", "--no-intercept", "-o", name+".json", name+".svm")
		predicts(t, name+".json "+name+".svm", 2, 3, 5)
	}
	refuses(t, "predict one.json zero.svm", "zero.svm: has the index 0", "--first-index 0")
	predicts(t, "--first-index 0 one.json zero.svm", 2, 3, 5)
	refuses(t, "predict zero.json one.svm", "one.svm: has the index 2 and no 0", "--first-index 1")
	predicts(t, "--first-index 1 zero.json one.svm", 2, 3, 5)
	predicts(t, "--first-index 0 zero.json one.svm", 3, 0, 3)
	refuses(t, "predict --first-index 1 one.json zero.svm", "does not count from 1")
	refuses(t, "fit one.svm zero.svm", "seems to count from 1")

	// Only the model's record shows how these counted.
	command(t, exitDone, strings.Fields("fit --no-intercept --drop x0 -o m.json zero.svm")...)
	predicts(t, "m.json zero.svm", 0, 4, 4)
	command(t, exitDone, strings.Fields("fit --no-intercept --first-index 0 -o m.json one.svm")...)
	predicts(t, "m.json zero.svm", 0, 2, 2)
}

func TestColumnsAreNotGuessed(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "named.csv", "a,b,y / 1,0,2 / 0,1,3 / 1,1,5")
	mattest.WriteNPY(t, "three.npy", mat.NewDense(3, 3, []float64{1, 0, 2, 0, 1, 3, 2, 1, 7}))
	mattest.WriteNPY(t, "two.npy", mat.NewDense(1, 2, []float64{10, 1}))
	mattest.WriteNPY(t, "four.npy", mat.NewDense(1, 4, []float64{10, 1, 0, 0}))
	refuses(t, "fit named.csv three.npy", "three.npy has no names", "a, b, y", "--by-place")
	fitsAs(t, "--by-place -o named.json named.csv three.npy", "a b", 0, 2, 3)
	refuses(t, "predict named.json two.npy", "two.npy: has no names", "a, b", "--by-place")
	refuses(t, "predict named.json named.csv three.npy", "--by-place")
	predicts(t, "--by-place named.json two.npy", 23)
	predicts(t, "--by-place named.json three.npy", 2, 3, 7)

	fitsAs(t, "-o plain.json three.npy", "x1 x2", 0, 2, 3)
	predicts(t, "plain.json three.npy two.npy", 2, 3, 7, 23)
	refuses(t, "predict plain.json four.npy", "4 columns where the model's files had 3", "--by-place")
	predicts(t, "--by-place plain.json four.npy", 23)

	table(t, "old/year=2020/p.csv", "1.5,3 / 2,4")
	table(t, "old/year=2021/p.csv", "1.5,4 / 2,5")
	table(t, "new/year=2021/p.csv", "901,1.5,4 / 902,2,5")
	table(t, "bare/year=2021/p.csv", "1.5 / 2")
	command(t, exitDone, "fit", "-o", "years.json", "old")
	predicts(t, "years.json old bare", 3, 4, 4, 5, 4, 5)
	refuses(t, "predict years.json new", "3 columns where the model's files had 2")

	table(t, "2000.csv", "a,b,y / 1,5,3 / 2,3,5")
	table(t, "2001.csv", "4,4,4 / 3,1,2")
	refuses(t, "fit 2000.csv 2001.csv", "--by-place")

	// With an id first, three columns may lack the id or the target.
	table(t, "ids.csv", "7,1,0,2 / 9,0,1,3 / 4,2,1,7")
	fitsAs(t, "--drop 1 -o ids.json ids.csv", "x2 x3", 0, 2, 3)
	predicts(t, "ids.json ids.csv two.npy", 2, 3, 7, 23)
	refuses(t, "predict ids.json three.npy", "--by-place")
}

func TestAMarginIsNotCalledAPrediction(t *testing.T) {
	t.Chdir(t.TempDir())
	table(t, "a.csv", "v / 2")
	for output, want := range map[sketchopt.Output]string{sketchopt.MarginOutput: "margin\n7\n", sketchopt.MeanOutput: "prediction\n7\n", "": "prediction\n7\n"} {
		model := sketchopt.Model{Kind: sketchopt.CustomModel, Output: output, X: []float64{3}, Intercept: 1, Schema: linalg.Schema{Columns: []string{"v"}}}
		if err := model.Save("m.json"); err != nil {
			t.Fatal(err)
		}
		stdout, stderr := command(t, exitDone, "predict", "m.json", "a.csv")
		if stdout != want || strings.Contains(stderr, "margin") != (output == "") {
			t.Errorf("%q: got %q and %q", output, stdout, stderr)
		}
	}
}
