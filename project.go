package sketchopt

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Project finds the x that minimises ‖x − c‖² with ‖A·x‖∞ ≤ bound, by a log barrier.
// Result.Gap certifies the objective. It takes no penalty, intercept or weights.
//
// With Newton.BarrierWeight it solves the barrier's problem for that one weight instead.
func Project(ctx context.Context, a mat.Matrix, c []float64, bound float64, opts Options) (*Result, error) {
	var unused []float64
	if checkMatrix("A", a) == nil {
		rows, _ := a.Dims()
		unused = make([]float64, rows)
	}
	return fitOne(ctx, matrixRows(a, unused, opts), ProjectProblem{C: c, Bound: bound}, opts)
}

// ProjectProblem is the problem of [Project], for [Fit]. It makes no use of the source's targets. The
// certificate takes passes over the rows in this process, and a few numbers for each row.
type ProjectProblem struct {
	C     []float64
	Bound float64
}

func (m ProjectProblem) pose(cols int, opts Options) (posed, error) {
	p := posed{name: "Project", family: objective.Barrier{Bound: m.Bound}, penalty: objective.Ridge{Lambda: 2 * opts.method().BarrierWeight, Centre: m.C}}
	switch j := check.FirstNonFinite(m.C); {
	case len(m.C) != cols:
		return p, fault.Input("A has %d columns but c has length %d", cols, len(m.C))
	case j >= 0:
		return p, fault.Input("c has %v at index %d", m.C[j], j)
	case !(m.Bound > 0) || !check.Finite(m.Bound):
		return p, fault.Input("the bound is %v, which leaves the barrier no interior: give a positive, finite bound", m.Bound)
	}
	return p, nil
}
