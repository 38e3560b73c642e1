package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
)

// matches runs a small trial of a command, and reads its report.
func matches(t *testing.T, args ...string) (text string, results []matchResult) {
	text, dir, err := bench(t, args...)
	if err != nil {
		t.Fatal(err, text)
	}
	var report matchReport
	data, err := os.ReadFile(filepath.Join(dir, args[0]+".json"))
	if err != nil || json.Unmarshal(data, &report) != nil {
		t.Fatalf("no JSON: %v", err)
	}
	checkPNG(t, filepath.Join(dir, args[0]+".png"))
	if strings.Contains(text, "speed over gonum") {
		checkPNG(t, filepath.Join(dir, "solvers-leads.png"))
	}
	return text, report.Results
}

// Small errors show that the peers had our data, and that they and the measures agree on the problem.
func TestSolvers(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	text, results := matches(t, "solvers", "--only", "100000x2000|50000x500|sparse|ridge")
	if len(results) != 9 {
		t.Errorf("got %d results, want 9:\n%s", len(results), text)
	}
	for _, r := range results {
		for _, e := range r.Entries {
			singular := strings.Contains(r.Name, "1e10") && strings.HasPrefix(e.Name, "normal")
			if e.Name == "LSMR" || strings.HasPrefix(string(e.Failure), "not done") {
				continue
			}
			first := r.Targets[0] // which bounds our error
			got, measured := e.Errors[strings.TrimPrefix(first.Name, "error, ")]
			if measured == singular || mattest.Exceeds(math.Abs(got), max(first.Bound, 1e-12)) {
				t.Errorf("%s: %+v", r.Name, e)
			}
		}
	}
	if left, _ := filepath.Glob(filepath.Join(scratch, "sketchopt-*")); left != nil {
		t.Errorf("%q are left behind", left)
	}
}

func TestAuto(t *testing.T) {
	text, results := matches(t, "auto", "--only", "100x5|ridge|logistic CSR")
	for _, r := range results {
		if len(r.Entries) != 1+len(namedMethods) || r.Entries[0].Failure != "" || len(r.Targets) != 1 {
			t.Errorf("%s is incomplete:\n%s", r.Name, text)
		}
	}
}

func TestSolversWithoutPython(t *testing.T) {
	text, results := matches(t, "solvers", "--only", "lasso", "--python", filepath.Join(t.TempDir(), "absent"))
	if speed := results[0].Targets[1]; !strings.Contains(text, "is left out") || speed.Verdict != unmeasured {
		t.Errorf("got %+v, and:\n%s", speed, text)
	}
}

func TestRivalsGetTheLoosestAccurateTolerance(t *testing.T) {
	// Its x is the tolerance. As newton-cg it never answers, and as lbfgs it is never accurate.
	python := script(t, `echo '{}'
		while read -r request; do case $3 in
			newton-cg) ;;
			lbfgs) echo '{"seconds": 0.01, "x": [1]}' ;;
			*) tol=${request##*:}; echo "{\"seconds\": 0.01, \"x\": [${tol%?}]}" ;;
		esac; done`)
	needPrograms(t)
	m := &match{session: &session{ctx: t.Context(), shrink: maxShrink, rounds: 1, python: python}}
	err := m.inWorkspace(func() error {
		m.pose(leastSquaresProblem(mixed(20, 1, 1)), 3e-6, measure{"x", func(x []float64) float64 { return x[0] }})
		return m.race(rival{"tightened", "", "C", 1e-3}, rival{"loosened", "", "C", 1e-9}, rival{"slow", "newton-cg", "C", 1}, rival{"wrong", "lbfgs", "C", 1})
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"tolerance 1e-06", "tolerance 1e-06", "not done", "not accurate"} {
		if e := m.result.Entries[i+1]; !strings.Contains(e.How+string(e.Failure), want) {
			t.Errorf("got %+v, want %q", e, want)
		}
	}
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		ours timing
		want [3]string
	}{
		{timing{Seconds: 1}, [3]string{met, missed, unmeasured}},
		{timing{Failure: "wrong"}, [3]string{missed, missed, missed}},
	} {
		m := &match{}
		for _, t := range []timing{c.ours, {Name: "a1", Seconds: 5}, {Name: "a2", Seconds: 3}, {Name: "b", Seconds: 9, Failure: "wrong"}} {
			m.result.Entries = append(m.result.Entries, entry{timing: t})
		}
		m.holdSpeed("a", "", 3)
		m.holdSpeed("a", "", 4)
		m.holdSpeed("b", "", 1)
		for i, got := range m.result.Targets {
			if got.Verdict != c.want[i] {
				t.Errorf("%+v: got %+v, want %s", c.ours, got, c.want[i])
			}
		}
	}
}

func TestRefinedErrorOfTheExactSolution(t *testing.T) {
	p := leastSquaresProblem(paired(400, 20, 1e6))
	if forward, err := refinedError(p); err != nil || mattest.Exceeds(forward.of(accuracy.Exact(p.a, p.b)), 1e-14) {
		t.Errorf("sparse: off, or %v", err)
	}

	p = ridgeProblem(mixed32(200, 3, 1e3))
	var stacked mat.Dense
	stacked.Stack(p.a, mat.NewDiagDense(3, []float64{1, 1, 1}))
	if forward, err := refinedError(p); err != nil || mattest.Exceeds(forward.of(accuracy.Exact(&stacked, append(p.b, 0, 0, 0))), 1e-14) {
		t.Errorf("ridge: off, or %v", err)
	}
}

// With A = I the Lasso shrinks b by λ, to (2, 0), where the objective is 2.625.
func TestLassoGap(t *testing.T) {
	gap := lassoGap(problem{a: mat.NewDiagDense(2, []float64{1, 1}), b: []float64{3, 0.5}, lambda: 1}).of
	// At (1, 0) the objective is 3.125, and the dual point (1, ¼) has the value 2.59375.
	if got := []float64{gap([]float64{2, 0}), gap([]float64{1, 0})}; !floats.EqualApprox(got, []float64{0, 0.17}, 1e-15) {
		t.Errorf("got %v", got)
	}
}
