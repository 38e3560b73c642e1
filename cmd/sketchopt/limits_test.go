package main

import (
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestWhatCannotFitIsRefusedBeforeItIsAllocated(t *testing.T) {
	t.Chdir(t.TempDir())
	const coordinates = "%%MatrixMarket matrix coordinate real general\n"
	for name, content := range map[string]string{
		"wide.svm": "1 1:1 10000000:1\n0 2:1\n1 1:2\n", "wider.svm": "1 1:1\n0 2147483000:1\n",
		"wide.mtx": coordinates + "3 100000000 2\n1 1 1\n2 2 1\n", "tall.mtx": coordinates + "300000000 3 2\n1 1 1\n2 2 1\n",
		"empty.mtx": coordinates + "70000000 3 2\n1 1 1\n2 2 1\n",
		"a.csv":     "x,y\n1,2\n2,3\n3,5\n4,4\n5,7\n6,9\n7,8\n8,8\n",
	} {
		mattest.WriteFile(t, name, []byte(content))
	}
	defer memory.Confine(4e9, "the test has")()
	const short = "GB of memory"
	for args, want := range map[string]string{
		"fit wide.svm": short,
		"fit --model logistic --lambda 1 wide.svm": short,
		"fit wider.svm":                   short,
		"sketch --sketch-size 2 wide.svm": short,
		"fit wide.mtx":                    short,
		"fit tall.mtx":                    short,
		"fit empty.mtx":                   "line 2",

		"fit --workers 100000 a.csv":                  "workers",
		"fit --workers 20000 --method ihs a.csv":      "at most 10000",
		"fit --workers 100000 --on processes a.csv":   "--local",
		"fit --workers 1000 --on nats a.csv":          "--local",
		"fit --local 1000000000 --on processes a.csv": "room here for at most",
		"demo --local 1000000000 --on nats":           "room here for at most",

		"fit --method pcg --sketch-size 20000000 a.csv":                short,
		"fit --method ihs --sketch-size 3000000 a.csv":                 "only 8 rows",
		"fit --method pcg --sketch-size 20000000 --on processes a.csv": short,
		"sketch --sketch-size 20000000 a.csv":                          short,
		"sketch --sketch gaussian --sketch-size 3000000 a.csv":         short,
		"fit --method pcg --nonzeros 1000000000 a.csv":                 "sketch's 512 rows",
		"demo --rows 200000000 --cols 1":                               short,
	} {
		var stderr string
		allocated := mattest.Allocated(func() { _, stderr = command(t, exitBadInput, strings.Fields(args)...) })
		if !strings.Contains(stderr, want) || allocated > 50<<20 {
			t.Errorf("%s: allocated %d MB and said %q, want %q", args, allocated>>20, stderr, want)
		}
	}
	for _, args := range []string{
		"fit --threads 1000000000 --on processes a.csv",
		"fit --workers 300 --local 1 --on processes a.csv",
		"fit --method pcg --sketch hybrid --hybrid-rows 1000000000 a.csv",
	} {
		command(t, exitDone, strings.Fields(args)...)
	}
}

func TestStandardErrorsThatCannotFitAreRefusedBeforeTheFit(t *testing.T) {
	t.Chdir(t.TempDir())
	mattest.WriteFile(t, "a.svm", []byte(strings.Repeat("1 1:1\n0 2000:1\n", 1500)))
	defer memory.Confine(50e6, "the test has")()
	refuses(t, "fit --stats a.svm", "the standard errors of 2000 columns")
}

func TestAFitCountsItsOwnVectors(t *testing.T) {
	t.Chdir(t.TempDir())
	mattest.WriteFile(t, "wide.svm", []byte("1 1:1 30000:1\n0 2:1\n1 1:2\n"))
	defer memory.Confine(22e6, "the test has")()
	command(t, exitDone, "fit", "--model", "ridge", "--lambda", "1", "wide.svm")
	for _, more := range []string{"--model logistic", "--model ridge --workers 3"} {
		refuses(t, "fit --lambda 1 wide.svm "+more, "a fit of 30000 columns")
	}
}
