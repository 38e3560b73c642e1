package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/kernels"
)

func autoCommand() *cobra.Command {
	return new(session).matchCommand("auto", "Time the library's choice of method beside each named one", autoCases)
}

func autoCases() []solverCase {
	problems := map[string]func(mat.Matrix) problem{"lstsq": leastSquaresProblem, "ridge": ridgeProblem, "logistic": logisticProblem}
	var cases []solverCase
	for _, c := range []struct {
		kind, form string
		rows, cols int
		condition  float64
	}{
		{"lstsq", "dense", 100, 5, 1e2},
		{"lstsq", "dense", 2000, 50, 1e9},
		{"lstsq", "dense", 1_000_000, 20, 1e2},
		{"lstsq", "dense", 50_000, 500, 1e2},
		{"lstsq", "dense", 50_000, 500, 1e9},
		{"lstsq", "dense", 16_000, 1500, 1e9},
		{"lstsq", "dense", 1200, 1000, 1e2},
		{"lstsq", "dense", 300, 3000, 1e2},
		{"lstsq", "float32", 100_000, 250, 1e2},
		{"lstsq", "CSR", 200_000, 1000, 1e2},
		{"lstsq", "CSR", 200_000, 1000, 1e9},
		{"ridge", "float32", 20_000, 200, 1e9},
		{"ridge", "dense", 500, 4000, 1e9},
		{"logistic", "dense", 500, 10, 1e2},
		{"logistic", "dense", 50_000, 500, 1e9},
		{"logistic", "float32", 200_000, 50, 1e2},
		{"logistic", "CSR", 100_000, 500, 1e2},
	} {
		name := fmt.Sprintf("%s %s %s %dx%d", c.kind, c.form, conditionName(c.condition), c.rows, c.cols)
		cases = append(cases, solverCase{name, func(m *match) error {
			m.pose(problems[c.kind](inForm(c.form, m.shrunk(c.rows), m.shrunk(c.cols), c.condition)), 0)
			return playAuto(m)
		}})
	}
	return cases
}

func inForm(form string, rows, cols int, condition float64) mat.Matrix {
	switch form {
	case "float32":
		return mixed32(rows, cols, condition)
	case "CSR":
		return paired(rows, cols, condition)
	}
	return mixed(rows, cols, condition)
}

// namedMethods leaves out IHS, which is Newton under another name.
var namedMethods = []struct {
	name   string
	method sketchopt.Method
}{
	{"pcg, reduced Gram", sketchopt.PCG{Sketch: kernels.Identity{}, Precision: sketchopt.ReducedPrecision}},
	{"pcg, Gram", sketchopt.PCG{Sketch: kernels.Identity{}}},
	{"pcg", sketchopt.PCG{}},
	{"direct", sketchopt.Direct{}},
	{"newton", sketchopt.Newton{}},
}

func playAuto(m *match) error {
	m.enterNamedMethods()
	if err := m.race(); err != nil {
		return err
	}
	// If every named method has dropped out, ours is the best.
	t := target{Name: "time over the best named method's", Unit: "×", Bound: 1.3, Verdict: met}
	if best := m.fastest(""); best > 0 {
		t.Value, t.Verdict = m.result.Entries[0].Seconds/best, ""
	}
	m.hold(t)
	return nil
}

// enterNamedMethods tries each method once, and races only those that could win.
func (m *match) enterNamedMethods() {
	const slowest, grace = 5, 100 * time.Millisecond
	best := longestSolve.Seconds() / slowest
	if o, err := m.entrants[0].run(m.ctx); err == nil {
		best = o.seconds
	}
	for _, named := range namedMethods {
		e := ourEntrant(named.name, m.problem, named.method)
		ctx, cancel := context.WithTimeout(m.ctx, span(slowest*best)+grace)
		o, err := e.run(ctx)
		if ctx.Err() != nil || o.seconds > slowest*best {
			err = failure(fmt.Sprintf("over %d times as slow as the best", slowest))
		}
		cancel()
		if err != nil {
			e = withdrawn(e.name, err)
		} else {
			best = min(best, o.seconds)
		}
		m.entrants = append(m.entrants, e)
	}
}
