package main

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func svdJSON(t *testing.T, args string) (r svdReport) {
	t.Helper()
	stdout, _ := command(t, exitDone, strings.Fields("svd --json "+args)...)
	if err := json.Unmarshal([]byte(stdout), &r); err != nil {
		t.Fatalf("%s printed %q: %v", args, stdout, err)
	}
	return r
}

// About their mean of (10, 20), the rows are ±5·(3, 4) and ±(4, −3).
func TestPCAOfATable(t *testing.T) {
	t.Chdir(t.TempDir())
	mattest.WriteFile(t, "a.csv", []byte("id,=u,v\na,25,40\nb,-5,0\nc,14,17\nd,6,23\ne,NA,1\n"))
	const args = "--rank 2 --center --drop id --drop-incomplete a.csv"
	r := svdJSON(t, args+" -o rows.csv --vectors v.csv")
	mattest.NearVec(t, "values", r.SingularValues, []float64{25 * math.Sqrt2, 5 * math.Sqrt2}, 1e-14)
	mattest.NearVec(t, "ratios", r.Ratio, []float64{25.0 / 26, 1.0 / 26}, 1e-14)
	mattest.NearVec(t, "means and variance", append(r.Means, float64(r.Variance[0])), []float64{10, 20, 1250.0 / 3}, 1e-14)
	mattest.NearVec(t, "vectors", numbersOf(t, contentOf(t, "v.csv"), "'=u,v"), []float64{0.6, 0.8, 0.8, -0.6}, 1e-14)
	mattest.NearVec(t, "rows", numbersOf(t, contentOf(t, "rows.csv"), "component_1,component_2"), []float64{25, 0, -25, 0, 0, 5, 0, -5}, 1e-14)
	if r.Rows != 4 || r.DroppedRows != 1 || len(r.Warnings) != 1 {
		t.Errorf("got %+v", r)
	}
	if text, _ := command(t, exitDone, strings.Fields("svd "+args)...); !strings.Contains(text, "7.0710678   16.6667   3.85%     100.00%") {
		t.Errorf("got %s", text)
	}
	if rows, _ := command(t, exitDone, strings.Fields("svd -o - "+args)...); rows != contentOf(t, "rows.csv") {
		t.Errorf("got %s", rows)
	}
}

func TestSVDOfFilesInEveryLayout(t *testing.T) {
	t.Chdir(t.TempDir())
	a := mattest.Random(1, 90, 12)
	mattest.WriteNPY(t, "parts/1.npy", a.Slice(0, 7, 0, 12))
	mattest.WriteFile(t, "parts/2.npy", mattest.NPYOf(a.Slice(7, 90, 0, 12), "<f8", true))
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		t.Fatal("LAPACK failed")
	}
	for _, args := range []string{"", "--shard", "--shard --on processes", "--workers 3 --on processes --send"} {
		r := svdJSON(t, "--rank 3 -o rows.npy parts "+args)
		mattest.NearVec(t, args, r.SingularValues, svd.Values(nil)[:3], 1e-10)
		// The projected rows are UΣ.
		mattest.NearVec(t, args+": rows", svdJSON(t, "--rank 3 rows.npy").SingularValues, r.SingularValues, 1e-10)
	}
	mattest.WriteFile(t, "texts/1.svm", []byte("70 1:3\n"))
	mattest.WriteFile(t, "texts/2.svm", []byte("80 2:4\n90 1:4\n"))
	for _, args := range []string{"", "--shard --on processes"} {
		mattest.NearVec(t, "no labels", svdJSON(t, "--rank 2 texts "+args).SingularValues, []float64{5, 4}, 1e-14)
	}
	inFolder(t)
	mattest.NearVec(t, "sparse", svdJSON(t, "--rank 2 a.mtx").SingularValues, []float64{5, 4}, 1e-14)
}

func TestSVDRefuses(t *testing.T) {
	inFolder(t)
	for args, want := range map[string]string{
		"a.mtx":                                         "--rank is needed",
		"--rank 0 a.mtx":                                "--rank is 0",
		"--rank 3 -o out.csv a.mtx":                     "the rank is 3, but a matrix of 3 rows and 2 columns has only 2 singular values",
		"--rank 1 --tol 2 a.mtx":                        "--tol is 2",
		"--rank 1 --vectors v.txt a.mtx":                "--vectors is v.txt",
		"--rank 1 --vectors a.csv a.csv":                "would overwrite a.csv",
		"--rank 1 --vectors ./out.csv -o out.csv a.mtx": "name the same file",
		"--rank 1 --vectors - -o - a.mtx":               "name the same file",
		"--rank 1 --json -o - a.mtx":                    "both want standard output",
	} {
		if _, stderr := command(t, exitBadInput, strings.Fields("svd "+args)...); !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q, want %q", args, stderr, want)
		}
	}
	mattest.WriteNPY(t, "wide.npy", mattest.Random(1, 60, 2000))
	command(t, exitNotConverged, strings.Fields("svd --rank 3 --max-iter 1 -o out.csv wide.npy")...)
	if _, err := os.Stat("out.csv"); err == nil {
		t.Error("a failure left a file")
	}
}
