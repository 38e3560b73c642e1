package solve

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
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
	m.rows, err = w.reduce(ctx, w.request)
	if err != nil {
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
