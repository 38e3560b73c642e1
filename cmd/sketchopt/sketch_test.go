package main

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

func TestSketchGivesTheLibrarysNumbers(t *testing.T) {
	t.Chdir(t.TempDir())
	const rows = 17_000 // more than one piece
	a := mattest.Random(1, rows, 3)
	mattest.WriteNPY(t, "parts/1.npy", a.Slice(0, 7, 0, 3))
	mattest.WriteNPY(t, "parts/2.npy", a.Slice(7, rows, 0, 3))
	type applier interface{ Apply(*mat.Dense, mat.Matrix) }
	for args, sketch := range map[string]applier{
		"":                                    sjlt.Sketch{Rows: 20},
		"--nonzeros 2 --seed 5 --threads 1":   sjlt.Sketch{Rows: 20, Nonzeros: 2, Seed: 5},
		"--sketch hadamard --seed 5":          kernels.Hadamard{Rows: 20, Seed: 5},
		"--sketch gaussian --seed 5":          kernels.Gaussian{Rows: 20, Seed: 5},
		"--sketch uniform":                    kernels.Uniform{Rows: 20},
		"--sketch uniform --with-replacement": kernels.Uniform{Rows: 20, Replace: true},
		"--sketch hybrid --hybrid-rows 50 --hybrid-stage gaussian": kernels.Hybrid{Rows: 20, Sample: 50, Second: kernels.Gaussian{}},
	} {
		var want mat.Dense
		sketch.Apply(&want, a)
		stdout, _ := command(t, exitDone, strings.Fields("sketch --sketch-size 20 parts "+args)...)
		got := mat.NewDense(20, 3, numbersOf(t, stdout, "x1,x2,x3"))
		mattest.Near(t, args, got, &want, 1e-13)

		command(t, exitDone, strings.Fields("sketch --sketch-size 20 -o s.NPY parts "+args)...)
		if contentOf(t, "s.NPY") != string(mattest.NPY(got)) {
			t.Errorf("%s: the .npy file is not the CSV's numbers", args)
		}
	}
}

func TestSketchOfSparseRows(t *testing.T) {
	inFolder(t)
	var want mat.Dense
	sjlt.Sketch{Rows: 9}.Apply(&want, mat.NewDense(3, 2, []float64{3, 0, 0, 4, 4, 0}))
	stdout, _ := command(t, exitDone, "sketch", "--sketch-size", "9", "a.mtx")
	mattest.NearVec(t, "sketch", numbersOf(t, stdout, "x1,x2"), want.RawMatrix().Data, 1e-15)
}

// The rows lie on a plane through the origin, and so does any sum of them.
func TestASketchCanBeFitted(t *testing.T) {
	t.Chdir(t.TempDir())
	mattest.WriteFile(t, "a.csv", []byte("\"u, v\",w,y\n1,0,2\n0,1,-3\n1,1,-1\n2,1,1\n"))
	command(t, exitDone, "sketch", "--sketch", "gaussian", "--sketch-size", "3", "-o", "s.csv", "a.csv")
	r := fitJSON(t, exitDone, "--no-intercept", "--target", "y", "s.csv")
	mattest.NearVec(t, "x", r.Coef, []float64{2, -3}, 1e-12)
	if r.Rows != 3 || r.Features[0] != "u, v" {
		t.Errorf("got %+v", r)
	}
}

func TestSketchRefuses(t *testing.T) {
	inFolder(t)
	mattest.WriteNPY(t, "nan.npy", mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, math.NaN()}))
	mattest.WriteFile(t, "vast.csv", []byte("a,b\n"+strings.Repeat("1,1.7e308\n", 50)))
	for args, want := range map[string]string{
		"a.csv":                                     "--sketch-size is needed",
		"--sketch-size 0 a.csv":                     "--sketch-size is 0",
		"--sketch-size 2 --sketch none a.csv":       "want one of sjlt",
		"--sketch-size 2 --hybrid-rows 3 a.csv":     "only with --sketch hybrid",
		"--sketch-size 2 --threads -1 a.csv":        "--threads is -1",
		"--sketch-size 6 --sketch uniform a.csv":    "cannot sample 6 of 5 rows",
		"--sketch-size 2 nan.npy":                   "NaN",
		"--sketch-size 2 --sketch uniform vast.csv": "column b is too large",
	} {
		if stdout, stderr := command(t, exitBadInput, strings.Fields("sketch "+args)...); stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: got %q and %q, want %q", args, stdout, stderr, want)
		}
	}
}

func TestASketchsErrorsNameFlags(t *testing.T) {
	inFolder(t)
	for flags, want := range map[string]string{
		"--sketch hadamard --sketch-size 100": "sketchopt: --sketch-size is 100",
		"--nonzeros 9 --sketch-size 2":        "sketchopt: --nonzeros is 9",
		"--sketch uniform --sketch-size 100":  "sketchopt: cannot sample 100",
	} {
		if _, stderr := command(t, exitBadInput, strings.Fields("sketch plane.csv "+flags)...); !strings.HasPrefix(stderr, want) {
			t.Errorf("%s: got %s", flags, stderr)
		}
	}
}
