package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

func shapesCommand() *cobra.Command {
	var s session
	return s.raceCommand("shapes", "Show each kernel's cost per element, across shapes and forms of A", 9, s.timeShapes)
}

type form struct {
	name string
	a    mat.Matrix
}

// forms returns matrices of about that many elements, and one of ten times as many.
func forms(elements int) []form {
	data, rows := peer.Random[float64](10*elements), elements/500
	dense := func(rows, cols int) *mat.Dense { return mat.NewDense(rows, cols, data[:rows*cols]) }
	var all []form
	for _, cols := range []int{500, 8, 50, 512, 513, 4096} {
		all = append(all, form{fmt.Sprint(cols, " columns"), dense(elements/cols, cols)})
	}
	return append(all,
		form{"unaligned view", dense(rows, 503).Slice(0, rows, 1, 501)},
		form{"ten times the rows", dense(10*rows, 500)},
		form{"float32", random32(rows, 500)},
		form{"transposed", dense(500, rows).T()},
	)
}

// A shapeKernel returns its work on a matrix, and how many units of cost that is.
type shapeKernel struct {
	name  string
	setUp func(a mat.Matrix, rows, cols int) (work func(), units float64)
}

func shapeKernels(shrink int) []shapeKernel {
	sketch := func(apply func(*mat.Dense, mat.Matrix)) func(mat.Matrix, int, int) (func(), float64) {
		return func(a mat.Matrix, rows, cols int) (func(), float64) {
			var sa mat.Dense
			return func() { apply(&sa, a) }, float64(rows * cols)
		}
	}
	return []shapeKernel{
		{"sjlt", sketch(sjlt.Sketch{Rows: 6000 / shrink}.Apply)},
		{"hadamard", sketch(kernels.Hadamard{Rows: 6000 / shrink}.Apply)},
		{"gaussian", sketch(kernels.Gaussian{Rows: 100 / shrink}.Apply)},
		{"fused", func(a mat.Matrix, rows, cols int) (func(), float64) {
			x, y := peer.Random[float64](cols), make([]float64, cols)
			return func() { linalg.Products{}.GramMulVec(y, a, nil, x) }, float64(rows * cols)
		}},
		// The work for an element grows with the width, so this counts it by 500 columns.
		{"gram", func(a mat.Matrix, rows, cols int) (func(), float64) {
			var g mat.SymDense
			return func() { linalg.Products{}.Gram(&g, a) }, float64(rows*cols) * max(1, float64(cols)/500)
		}},
	}
}

func (s *session) timeShapes() error {
	report := struct {
		Machine machine `json:"machine"`
		// Costs are by form and then by kernel.
		Costs map[string]map[string]float64 `json:"nanoseconds_per_element"`
	}{thisMachine(), map[string]map[string]float64{}}

	all, header := forms(50_000_000/s.shrink), "ns per element"
	lines := make([]string, len(all))
	for i, f := range all {
		lines[i], report.Costs[f.name] = f.name, map[string]float64{}
	}
	for _, k := range shapeKernels(s.shrink) {
		contenders, units := make([]contender, len(all)), make([]float64, len(all))
		for i, f := range all {
			var work func()
			rows, cols := f.a.Dims()
			work, units[i] = k.setUp(f.a, rows, cols)
			contenders[i] = local(f.name, work)
		}
		timings, err := s.race(contenders)
		if err != nil {
			return err
		}
		header += "\t" + k.name
		for i, t := range timings {
			cost := 1e9 * t.Seconds / units[i]
			lines[i], report.Costs[t.Name][k.name] = lines[i]+fmt.Sprintf("\t%.2f", cost), cost
		}
	}
	text := fmt.Sprintf("%v\n\n%s\n%s\n", report.Machine, header, strings.Join(lines, "\n"))
	return errors.Join(s.print(text), s.save(report))
}
