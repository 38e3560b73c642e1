package design

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/linalg"
)

// share settles the number of workers, and the rows that each one has.
func (d *Design) share(ctx context.Context) (err error) {
	parts := d.parts()
	if len(parts) > 0 && !addUp(parts, d.Rows) {
		return fault.Input("the parts of the source do not add up to its %d rows", d.Rows)
	}
	size := 1
	if s := d.Session; s != nil && (d.Workers == 0 || s.Slots > 0) {
		size, err = s.Size(ctx)
		if err != nil {
			return err
		}
		if s.Slots > 0 {
			d.children = size
		}
	}
	if d.Workers == 0 {
		if d.Shard {
			size = max(size, rowset.Shards(parts, d.Cols))
		}
		d.Workers = min(size, d.Rows)
	}
	if err := cmp.Or(d.CheckVectors(), d.checkWorkers()); err != nil {
		return err
	}
	if len(parts) > 1 && d.Workers <= d.Rows {
		d.starts = rowset.Split(parts, d.Workers)
	}
	if d.Session != nil {
		starts := make([]int, d.Workers+1)
		for k := range d.Workers {
			_, starts[k+1] = d.Share(k)
		}
		d.cargo = d.Session.Load(d.Source, starts)
	}
	return d.measure(ctx, parts)
}

func addUp(parts []linalg.Part, rows int) bool {
	for _, part := range parts {
		if part.Rows < 0 {
			return false
		}
		rows -= part.Rows
	}
	return rows == 0
}

func (d *Design) checkWorkers() error {
	// Each worker that is not a shard may make a pass of its own, and more would add only time.
	const mostUnsharded = 10_000
	switch {
	case d.Shard && d.Workers > d.Rows:
		return fault.Input("%d rows cannot make a shard for each of %d workers: use fewer", d.Rows, d.Workers)
	case !d.Shard && d.Workers > mostUnsharded:
		return fault.Input("%d workers are too many: use at most %d", d.Workers, mostUnsharded)
	case d.Quorum > d.Workers:
		return fault.Input("the quorum is %d, but the number of workers is %d", d.Quorum, d.Workers)
	}
	return nil
}

// CheckVectors counts what any solver keeps for each column, and for each worker's messages.
func (d *Design) CheckVectors() error {
	const stack, perWorker = 4096, 16
	perColumn := 96.0 // in Newton's method
	if d.Quadratic {
		perColumn = 48
	}
	size := float64(d.Margins) * float64(d.Cols)
	need := perColumn*size + float64(d.Workers)*(stack+perWorker*size)
	if memory.Holds(need) {
		return nil
	}
	what := fmt.Sprintf("a fit of %d columns", d.Cols)
	if d.Margins > 1 {
		what = fmt.Sprintf("%s and %d classes", what, d.Margins)
	}
	if d.Workers > 1 {
		what = fmt.Sprintf("%s by %d workers", what, d.Workers)
	}
	return memory.Check(what, need)
}

// Share returns the rows that are worker k's part of a pass.
func (d *Design) Share(k int) (first, end int) {
	if d.starts != nil {
		return d.starts[k], d.starts[k+1]
	}
	return rowset.EvenStart(d.Rows, d.Workers, k), rowset.EvenStart(d.Rows, d.Workers, k+1)
}

// Held returns the rows that worker k holds, and sketches.
func (d *Design) Held(k int) (first, end int) {
	if d.Shard {
		return d.Share(k)
	}
	return 0, d.Rows
}

// Sharded reports whether no one worker holds all the rows.
func (d *Design) Sharded() bool { return d.Shard && d.Workers > 1 }

// Uneven reports whether the shares follow the source's parts.
func (d *Design) Uneven() bool { return d.starts != nil }

// Runners counts the threads or processes that run workers on this machine.
func (d *Design) Runners() int {
	if d.cargo != nil {
		return d.children
	}
	return d.Threads
}
