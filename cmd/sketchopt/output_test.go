package main

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// numbersOf parses CSV that has that header, row after row.
func numbersOf(t *testing.T, text, header string) (numbers []float64) {
	t.Helper()
	rows, ok := strings.CutPrefix(text, header+"\n")
	for field := range strings.FieldsSeq(strings.ReplaceAll(rows, ",", " ")) {
		v, err := strconv.ParseFloat(field, 64)
		numbers, ok = append(numbers, v), ok && err == nil
	}
	if !ok {
		t.Fatalf("want numbers under %s, got %.200s", header, text)
	}
	return numbers
}

func TestFitSavesAModel(t *testing.T) {
	inFolder(t)
	mattest.WriteFile(t, "odds.csv", []byte("a,won\n1,7\n1,7\n1,-2\n1,7\n"))
	for args, want := range map[string]sketchopt.Model{
		"--target y plane.csv": {Kind: "lstsq", Schema: linalg.Schema{Columns: []string{"u", "v"}, Target: "y"}, X: []float64{2, -3}, Intercept: 1},
		"--model ridge --lambda 3.2 --weights w count.csv": {
			Kind: "lstsq", Lambda: 3.2, Schema: linalg.Schema{Columns: []string{"a"}, Target: "y"}, X: []float64{1.6}, Intercept: 10.48,
		},
		"--model logistic --no-intercept odds.csv": {
			Kind: "logistic", Schema: linalg.Schema{Columns: []string{"a"}, Target: "won", Labels: []string{"-2", "7"}}, X: []float64{math.Log(3)},
		},
	} {
		r := fitJSON(t, exitDone, strings.Fields("-o m.json "+args)...)
		m, err := sketchopt.LoadModel("m.json")
		if err != nil {
			t.Fatal(err)
		}
		mattest.NearVec(t, args, append(m.X, m.Intercept), append(want.X, want.Intercept), 1e-9)
		want.X, want.Intercept, want.Schema.Reference = r.Coef, r.Intercept, m.Schema.Reference
		if !reflect.DeepEqual(*m, want) || !slices.Equal(r.Labels, want.Schema.Labels) {
			t.Errorf("%s: got %+v and the labels %q, want %+v", args, m, r.Labels, want)
		}
		if stdout, _ := command(t, exitDone, strings.Fields("fit -o - "+args)...); stdout != contentOf(t, "m.json") {
			t.Errorf("%s: standard output has %s", args, stdout)
		}
	}
}

func TestOnlyASuccessIsSaved(t *testing.T) {
	inFolder(t)
	mattest.WriteFile(t, "m.json", []byte("old"))
	for _, args := range []string{"--method ihs --max-iter 1", "--method oneshot --workers 3 --tol 1e-9"} {
		stdout, stderr := command(t, exitNotConverged, strings.Fields("fit -o m.json plane.csv "+args)...)
		if contentOf(t, "m.json") != "old" || !strings.Contains(stderr, "m.json was not written") || !strings.Contains(stdout, "coefficient") {
			t.Errorf("%s: got %s%s", args, stdout, stderr)
		}
	}
	command(t, exitDone, strings.Fields("fit -o m.json --method oneshot --workers 50 --tol 0.5 --target y plane.csv")...)
	if _, err := sketchopt.LoadModel("m.json"); err != nil {
		t.Error(err)
	}
}

func TestOneLostOutputLosesNoOther(t *testing.T) {
	inFolder(t)
	var stderr strings.Builder
	status := run(t.Context(), strings.Fields("fit -o m.json plane.csv"), fullDisk{}, &stderr)
	if _, err := sketchopt.LoadModel("m.json"); err != nil || status != exitFailure {
		t.Errorf("status %d: %v", status, err)
	}
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	if r := fitJSON(t, exitFailure, "-o", "/dev/full", "plane.csv"); len(r.Coef) != 2 {
		t.Errorf("got %+v", r)
	}
}

func TestOutputsAreCheckedBeforeTheWork(t *testing.T) {
	inFolder(t)
	mattest.WriteFile(t, "folder/1.csv", []byte("a,y\n1,2\n2,3\n"))
	if err := os.Link("plane.csv", "twin.png"); err != nil {
		t.Skip(err)
	}
	before, _ := filepath.Glob("*")
	plane := contentOf(t, "plane.csv")
	// Reading nan.csv would give another error.
	for args, want := range map[string]string{
		"fit -o none/m.json nan.csv":                               "cannot write none/m.json",
		"fit -o folder nan.csv":                                    "it is a folder",
		"fit --output= nan.csv":                                    "--output is empty",
		"fit -o s3://bucket/m.json nan.csv":                        "only local files",
		"fit -o ./plane.csv nan.csv plane.csv":                     "which is an input",
		"fit -o folder/1.csv folder":                               "which is an input",
		"fit -o b.csv --rhs b.csv a.csv":                           "which is an input",
		"fit -o start.csv --start start.csv plane.csv":             "which is an input",
		"fit -o - --json nan.csv":                                  "both want standard output",
		"fit --plot twin.png plane.csv":                            "--plot would overwrite twin.png",
		"fit --plot= nan.csv":                                      "--plot is empty",
		"fit --plot p.gif nan.csv":                                 "must end in .png or .svg",
		"fit --plot none/p.png nan.csv":                            "cannot write none/p.png",
		"fit --plot p.png -o ./p.png nan.csv":                      "the same file",
		"project --point point.csv --bound 1 -o point.csv sum.csv": "which is an input",
		"project --point point.csv --bound 1 -o x.json nan.csv":    "must end in .csv or .npy",
		"project --point point.csv --bound -1 nan.csv":             "--bound is -1",
		"sketch --sketch-size 2 -o plane.csv plane.csv":            "which is an input",
		"sketch --sketch-size 2 -o s.csv.gz nan.csv":               "must end in .csv or .npy",
	} {
		if stdout, stderr := command(t, exitBadInput, strings.Fields(args)...); stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q and %q, want %q", args, stdout, stderr, want)
		}
	}
	if after, _ := filepath.Glob("*"); !slices.Equal(before, after) || contentOf(t, "plane.csv") != plane {
		t.Errorf("the folder now has %q", after)
	}
	for range 2 { // a model is no table
		command(t, exitDone, "fit", "-o", "folder/m.json", "folder")
	}
}

func TestStandardInputIsAnInput(t *testing.T) {
	inFolder(t)
	file, err := os.Open("plane.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	os.Stdin = file
	if _, stderr := command(t, exitBadInput, "fit", "-o", "plane.csv", "-"); !strings.Contains(stderr, "which is an input") {
		t.Errorf("got %s", stderr)
	}
}

func TestProjectWritesAPointThatItCanRead(t *testing.T) {
	inFolder(t)
	stdout, _ := command(t, exitDone, strings.Fields("project --point point.csv --bound 3 -o x.npy sum.csv")...)
	if !strings.HasPrefix(stdout, "projection of point.csv within ±3, for 2 columns, 1 row\n") {
		t.Errorf("got %s", stdout)
	}
	stdout, _ = command(t, exitDone, strings.Fields("project --point x.npy --bound 4 -o - sum.csv")...)
	mattest.NearVec(t, "x", numbersOf(t, stdout, "x"), []float64{2, 1}, 1e-9)
	if _, err := os.Stat("-"); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("there is a file named -: %v", err)
	}
}

func TestAnOutputIsWhatItsNameSays(t *testing.T) {
	inFolder(t)
	_, stderr := command(t, exitBadInput, "fit", "-o", "a.csv", "plane.csv")
	if kept, _ := os.ReadFile("a.csv"); !strings.Contains(stderr, "data and not a model") || string(kept) != "0\n0\n0\n2\n4\n" {
		t.Errorf("said %q, and left %q", stderr, kept)
	}
	for range 2 {
		command(t, exitDone, "fit", "-o", "model.txt", "plane.csv")
	}
	for _, name := range []string{"p.npy", "p.csv.gz"} {
		command(t, exitBadInput, "predict", "-o", name, "model.txt", "plane.csv")
	}
}

func TestOutputSparesFilesInPartitions(t *testing.T) {
	inFolder(t)
	const part = "sales/year=2021/month=1/part-0.csv"
	mattest.WriteFile(t, part, []byte("a,y\n1,2\n2,3\n"))
	for _, args := range []string{"fit -o " + part + " sales", "sketch --sketch-size 2 -o " + part + " sales"} {
		refuses(t, args, "which is an input")
	}
}
