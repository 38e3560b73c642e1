package sketchopt

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/auto"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/linalg"
)

// rows are a call's, shared out among workers.
type rows struct {
	source linalg.RowSource
	shape  auto.Shape
	// problem has no workers yet.
	problem solve.Problem
	// cargo is nil if the workers are goroutines.
	cargo *remote.Cargo
	// children counts the processes of a pool that is all on this machine.
	children int
}

// inMemory returns the rows, if the caller holds them all.
func (r rows) inMemory() (linalg.RowBlock, bool) {
	block, ok := r.source.(linalg.RowBlock)
	return block, ok
}

// placeOf names a row as its file would, if it is in one.
func (r rows) placeOf(row int) string {
	if stored, ok := r.source.(linalg.StoredRows); ok {
		before := 0
		for _, part := range stored.Parts() {
			if row < before+part.Rows {
				return fmt.Sprintf("row %d of %s", row-before+1, part.Name)
			}
			before += part.Rows
		}
	}
	return fmt.Sprintf("row %d (counting from 0)", row)
}

// share makes a source's rows the call's.
func (c *call) share(ctx context.Context, source linalg.RowSource) (err error) {
	source, err = compressed(source)
	if err != nil {
		return err
	}
	p := solve.Problem{Shard: c.opts.Shard, Threads: parallel.Threads(c.opts.Threads), Lambda: c.opts.Lambda, Intercept: c.opts.Intercept, AllowedDoubt: c.opts.Tol}
	p.Rows, p.Cols = source.Dims()
	if len(c.opts.Names) == p.Cols { // the rows of a dual have other columns
		p.Names = c.opts.Names
	}
	var parts []linalg.Part
	if stored, ok := source.(linalg.StoredRows); ok {
		parts = stored.Parts()
		if len(parts) > 0 && !addUp(parts, p.Rows) {
			return fault.Input("the parts of the source do not add up to its %d rows", p.Rows)
		}
	}
	p.Workers, err = c.workers(ctx, p.Rows, p.Cols, parts)
	if err != nil {
		return err
	}
	p.Quorum = c.opts.Quorum
	if len(parts) > 1 && p.Workers <= p.Rows {
		p.Starts = rowset.Split(parts, p.Workers)
	}
	if err := cmp.Or(c.checkVectors(p), checkWorkers(p), c.checkHessian(p)); err != nil {
		return err
	}
	children, err := c.countChildren(ctx)
	if err != nil {
		return err
	}
	shape, err := auto.ShapeOfSource(ctx, source, parts, p.Shard)
	p.Streamed = shape.Streamed
	c.rows = rows{source: source, shape: shape, problem: p, children: children}
	if c.session != nil {
		c.cargo = c.shared.cargo(c.session, source, p)
	}
	return err
}

// compressed copies another package's sparse matrix to CSR, once for all the passes.
func compressed(source linalg.RowSource) (_ linalg.RowSource, err error) {
	block, ok := source.(linalg.RowBlock)
	if !ok {
		return source, nil
	}
	starts, columns, values := view.Compress(block.Features)
	if starts != nil {
		rows, cols := block.Dims()
		block.Features, err = linalg.NewCSR(rows, cols, starts, columns, values)
	}
	return block, err
}

func addUp(parts []linalg.Part, rows int) bool {
	for _, part := range parts {
		rows -= part.Rows
		if part.Rows < 0 {
			return false
		}
	}
	return rows == 0
}

// workers returns how many there are to be, for that many rows in those parts.
func (c *call) workers(ctx context.Context, rows, cols int, parts []linalg.Part) (int, error) {
	if asked := cmp.Or(c.opts.Workers, len(c.asked().SketchSizes)); asked > 1 || c.opts.Workers == 1 {
		return asked, nil
	}
	workers, err := 1, error(nil)
	if c.session != nil {
		workers, err = c.session.Size(ctx)
	}
	if c.opts.Shard {
		workers = max(workers, rowset.Shards(parts, cols))
	}
	return min(workers, rows), err
}

func (c *call) countChildren(ctx context.Context) (int, error) {
	if c.session == nil || c.session.Slots == 0 {
		return 0, nil
	}
	return c.session.Size(ctx)
}

func checkWorkers(p solve.Problem) error {
	// Each worker that is not a shard may make a pass of its own, and more would add only time.
	const mostUnsharded = 10_000
	switch {
	case p.Shard && p.Workers > p.Rows:
		return fault.Input("%d rows cannot make a shard for each of %d workers: use fewer", p.Rows, p.Workers)
	case !p.Shard && p.Workers > mostUnsharded:
		return fault.Input("%d workers are too many: use at most %d", p.Workers, mostUnsharded)
	case p.Quorum > p.Workers:
		return fault.Input("the quorum is %d, but the number of workers is %d", p.Quorum, p.Workers)
	}
	return nil
}

// checkVectors counts what any method keeps for each column, and for each worker's messages.
func (c *call) checkVectors(p solve.Problem) error {
	const stack, perWorker = 4096, 16
	perColumn := 48.0
	if c.kind != leastSquares && c.kind != lassoDual { // Newton's method keeps more
		perColumn = 96
	}
	cols, what := float64(p.Cols), fmt.Sprintf("a fit of %d columns", p.Cols)
	if p.Workers > 1 {
		what = fmt.Sprintf("%s by %d workers", what, p.Workers)
	}
	return memory.Check(what, perColumn*cols+float64(p.Workers)*(stack+perWorker*cols))
}

// checkHessian refuses standard errors before the fit that they would follow. With too few rows
// there may be none to find.
func (c *call) checkHessian(p solve.Problem) error {
	if !c.opts.StandardErrors || p.Rows <= p.Cols {
		return nil
	}
	const copies = 3 // of each worker's Gram matrix
	d := float64(p.Cols)
	err := memory.Check(fmt.Sprintf("the standard errors of %d columns", p.Cols), copies*float64(p.Workers)*d*d)
	if err != nil {
		return fmt.Errorf("%w: fit without them, or with fewer columns", err)
	}
	return nil
}
