package solve

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/hessian"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/qr"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/wire"
)

// reduce returns at most d+1 rows with the Gram matrix of the D^½[A b] that r describes.
// This is the one question whose replies are not vectors.
func (c *crew) reduce(ctx context.Context, r wire.Request) (*mat.Dense, error) {
	cols := c.Cols + 1
	// Each number is held by its worker, in a message, and twice here.
	const copies = 4
	rows := min(float64(c.Rows), float64(c.Workers)*float64(cols))
	if err := memory.Check(fmt.Sprintf("the exact factor of %d columns", c.Cols), copies*rows*float64(cols)); err != nil {
		return nil, err
	}
	r.Op, r.Total, r.Spread = wire.Reduce, 0, nil
	replies, err := c.ask(ctx, r, c.shareRows)
	if err != nil {
		return nil, err
	}
	data := replies[0].Vector
	for _, reply := range replies[1:] {
		data = append(data, reply.Vector...)
	}
	stacked := mat.NewDense(len(data)/cols, cols, data)
	if len(data)/cols <= cols {
		return stacked, nil
	}
	t := qr.New(cols, c.Threads)
	if err := t.Add(ctx, view.Of(stacked)); err != nil {
		return nil, err
	}
	return t.R(), nil
}

// mergedRows are the workers' triangular factors as one, and the system that they make.
type mergedRows struct {
	rows   *mat.Dense
	system *hessian.System
}

// merge has a draw answer from the exact Hessian. Singular shards need that: no one of
// them knows A's null space, or how weak A is in the directions that it lacks.
func (w *draw) merge(ctx context.Context) (m mergedRows, err error) {
	if m.rows, err = w.reduce(ctx, w.request); err != nil {
		return m, err
	}
	scale := w.request.Scale[:w.Cols]
	m.system = &hessian.System{B: view.Of(m.rows).Leading(w.Cols), Scale: scale, Units: scale, Spread: w.request.Spread, Threads: w.Threads}
	f, err := m.system.Factor(ctx, w.Lambda)
	if err == nil {
		w.answerFrom(f)
	}
	return m, err
}

// measureSigma gives a draw the σ that its correction asks for, at its point.
func (w *draw) measureSigma(ctx context.Context, at point) error {
	if w.Sigma == nil || w.Lambda == 0 {
		return nil
	}
	if *w.Sigma == averaging.MeanRootCurvature {
		var err error
		if at.x == nil {
			at, err = w.evaluate(ctx, make([]float64, w.Cols+1))
		}
		w.request.Sigma = at.rows.rootCurvature / float64(w.Rows)
		return err
	}
	rows, err := w.reduce(ctx, w.request)
	if err != nil {
		return err
	}
	rows.Apply(func(_, j int, v float64) float64 { return v / w.request.Scale[j] }, rows)
	a := rows.Slice(0, rows.RawMatrix().Rows, 0, w.Cols).(*mat.Dense)
	if !check.Finite(a.Norm(2)) {
		return fault.Input("the singular values are too large for float64, so σ cannot be measured: rescale the columns or the weights")
	}
	values := singularValues(a)
	if w.request.Sigma = floats.Sum(values) / float64(w.Cols); *w.Sigma == averaging.LeastSingularValue {
		w.request.Sigma = slices.Min(values)
	}
	return nil
}

// singularValues returns one for each column of a, which it overwrites. gonum's blocked
// SVD would start a goroutine for every CPU.
func singularValues(a *mat.Dense) []float64 {
	var lapack gonum.Implementation
	g := a.RawMatrix()
	n := min(g.Rows, g.Cols)
	values, above, work := make([]float64, g.Cols), make([]float64, n), make([]float64, 4*max(g.Rows, g.Cols))
	lapack.Dgebd2(g.Rows, g.Cols, g.Data, g.Stride, values, above, make([]float64, n), make([]float64, n), work)
	lapack.Dlasq1(n, values, above, work)
	return values
}

// Reduced is a least-squares problem in at most d+1 rows, centred and scaled.
type Reduced struct {
	// Rows is [A b].
	Rows *mat.Dense
	crew *crew
}

// Reduce checks the data of a problem with the squared loss and no penalty, and reduces it.
func Reduce(ctx context.Context, p Problem) (Reduced, error) {
	c, err := newCrew(ctx, p)
	if err != nil {
		return Reduced{}, err
	}
	rows, err := c.reduce(ctx, wire.Request{Shift: c.shift, Scale: c.scale})
	return Reduced{Rows: rows, crew: c}, err
}

// Scale returns what column j was multiplied by. The target is the last.
func (r Reduced) Scale(j int) float64 { return r.crew.scale[j] }

// Coefficients returns those of a solution, in the reduced problem's units.
func (r Reduced) Coefficients(s Solution) []float64 { return r.crew.coordinates(s)[:r.crew.Cols] }

// Solution returns the coefficients x, and their intercept, in the caller's units.
func (r Reduced) Solution(x []float64) (Solution, error) {
	at := point{x: append(slices.Clone(x), 0)}
	s := r.crew.solution(at, 0)
	return s, r.crew.representable(at, s)
}
