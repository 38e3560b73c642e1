// Package worker answers a solver's requests about the rows that it holds. It knows
// no transport, and what it keeps between requests is only a cache.
package worker

import (
	"context"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/internal/wire"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Job is what a worker holds.
type Job struct {
	Rows linalg.RowSource
	// First and End bound the worker's own rows among Rows.
	First, End int

	Loss       loss.Loss
	Sketch     kernels.Sketch
	Correction averaging.Correction
	Solver     averaging.Solver
	// Threads caps the goroutines of one request.
	Threads int
}

// A Worker serves one Job.
type Worker struct {
	job Job

	mu sync.Mutex
	// kept is the sketched Hessian that the message keptFor describes.
	kept    inverse
	keptFor []byte
}

// New returns a worker for a job.
func New(job Job) *Worker { return &Worker{job: job} }

// Handle is an averaging.Handler.
func (w *Worker) Handle(ctx context.Context, message []byte) ([]byte, error) {
	var r wire.Request
	defer wire.Release(&r)
	if err := wire.Decode(&r, message); err != nil {
		return nil, err
	}
	answer, ok := answers[r.Op]
	if !ok || !w.fits(r) {
		return nil, fmt.Errorf("request %d does not fit the worker's rows", r.Op)
	}
	reply, err := answer(w, ctx, r)
	defer wire.Release(&reply)
	if err != nil {
		return nil, err
	}
	return wire.Encode(&reply), nil
}

var answers = map[wire.Op]func(*Worker, context.Context, wire.Request) (wire.Reply, error){
	wire.Summarize:      (*Worker).summarize,
	wire.Gradient:       (*Worker).gradient,
	wire.HessianProduct: (*Worker).hessianProduct,
	wire.Reduce:         (*Worker).reduce,
	wire.Direction:      (*Worker).useInverse,
	wire.LeastNorm:      (*Worker).useInverse,
	wire.OneShot:        (*Worker).oneShot,
}

func (w *Worker) fits(r wire.Request) bool {
	_, d := w.job.Rows.Dims()
	if r.First < w.job.First || r.First > r.End || r.End > w.job.End ||
		len(r.Shift) != d+1 || len(r.Scale) != d+1 || len(r.At) != 0 && len(r.At) != d+1 {
		return false
	}
	if r.Op.Sketches() {
		return (len(r.X) == d || r.Op == wire.OneShot) && len(r.Spread) == d && r.SketchRows > 0 && r.First < r.End && r.Total >= r.End-r.First
	}
	return r.Op == wire.Summarize || r.Op == wire.Reduce || len(r.X) == d+1
}

// A block is some of the rows that a request names.
type block struct {
	linalg.RowBlock
	// first is the number of the block's first row in the source.
	first int
	// a is the features, standardised.
	a *view.View
}

// target returns the standardised targets, as a column.
func (b block) target(r wire.Request) *view.View {
	d := len(r.Shift) - 1
	return view.Of(mat.NewDense(len(b.Targets), 1, b.Targets)).Standardized(r.Shift[d:], r.Scale[d:])
}

// scan visits the rows that a request names, and checks that the source gave them all.
func (w *Worker) scan(ctx context.Context, r wire.Request, visit func(block) error) error {
	_, d := w.job.Rows.Dims()
	next, space := r.First, scratch.Floats.Get(2*simd.F64.Padded(d))
	defer scratch.Floats.Put(space)
	err := w.job.Rows.Scan(ctx, r.First, r.End, func(b linalg.RowBlock) error {
		first := next
		rows, cols := b.Features.Dims()
		if next += rows; cols != d || len(b.Targets) != rows || b.Weights != nil && len(b.Weights) != rows || next > r.End {
			return fault.Input("the block at row %d is %d × %d with %d targets and %d weights; want %d columns, a target and any weight a row, and no row from %d on",
				first, rows, cols, len(b.Targets), len(b.Weights), d, r.End)
		}
		if rows == 0 {
			return nil
		}
		return visit(block{RowBlock: b, first: first, a: view.Of(b.Features).StandardizedIn(space, r.Shift, r.Scale)})
	})
	if err == nil && next < r.End {
		return fault.Input("the row source ended at row %d, short of row %d", next, r.End)
	}
	return err
}
