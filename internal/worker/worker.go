// Package worker answers a solver's requests about the rows that it holds. It knows
// no transport, and what it keeps between requests is only a cache.
package worker

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/wire"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Job is what a worker holds.
type Job struct {
	Rows linalg.RowSource
	// First and End bound the worker's own rows among Rows.
	First, End int
	// Columns, unless it is empty, lists in rising order the only ones that the worker sees.
	Columns []int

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
	reply, err := w.Answer(ctx, r)
	defer wire.Release(&reply)
	if err != nil {
		return nil, err
	}
	return wire.Encode(&reply), nil
}

// Answer is Handle for a solver in the same process. It neither changes nor keeps the
// request's vectors.
func (w *Worker) Answer(ctx context.Context, r wire.Request) (wire.Reply, error) {
	if r.Op <= 0 || int(r.Op) >= len(answers) || !w.fits(&r) {
		return wire.Reply{}, fmt.Errorf("request %d does not fit the worker's rows", r.Op)
	}
	if need := w.Needs(&r); !memory.Holds(need) {
		return wire.Reply{}, memory.Check("a worker's factor", need)
	}
	return answers[r.Op](w, ctx, r)
}

var answers = [...]func(*Worker, context.Context, wire.Request) (wire.Reply, error){
	wire.Summarize:       (*Worker).summarize,
	wire.Gradient:        (*Worker).gradient,
	wire.HessianProduct:  (*Worker).hessianProduct,
	wire.Movement:        (*Worker).movement,
	wire.Reduce:          (*Worker).reduce,
	wire.Gram:            (*Worker).gram,
	wire.PreciseGradient: (*Worker).preciseGradient,
	wire.Census:          (*Worker).census,
	wire.Direction:       (*Worker).useInverse,
	wire.LeastNorm:       (*Worker).useInverse,
	wire.OneShot:         (*Worker).oneShot,
	wire.Start:           (*Worker).useInverse,
}

// Needs returns the numbers in the square matrix that a request makes, or in its rows if they
// are fewer.
func (w *Worker) Needs(r *wire.Request) float64 {
	d := float64(len(r.Shift))
	switch m := float64(r.SketchRows); {
	case r.Op == wire.Gram:
		return float64(r.GramOrder()) * float64(r.GramOrder())
	case r.Op == wire.Reduce:
		return min(float64(r.End-r.First), d) * d
	case !r.Op.Sketches():
		return 0
	case w.job.Solver == averaging.SolveWoodbury || w.job.Solver != averaging.SolveCholesky && r.Lambda > 0 && m < d:
		return m * m
	}
	return d * d
}

func (w *Worker) cols() int {
	_, cols := w.job.Rows.Dims()
	return cmp.Or(len(w.job.Columns), cols)
}

// rises reports whether columns are some of that many, in order.
func rises(columns []int, cols int) bool {
	for k, j := range columns {
		if j < 0 || j >= cols || k > 0 && j <= columns[k-1] {
			return false
		}
	}
	return true
}

func (w *Worker) fits(r *wire.Request) bool {
	_, all := w.job.Rows.Dims()
	d := w.cols()
	if r.First < w.job.First || r.First > r.End || r.End > w.job.End ||
		len(r.Shift) != d+1 || len(r.Scale) != d+1 || len(r.At) != 0 && len(r.At) != d+1 {
		return false
	}
	if d < 1 || !rises(r.Columns, d) || !rises(w.job.Columns, all) {
		return false
	}
	switch {
	case r.Op == wire.Summarize || r.Op == wire.Gram:
		return true
	case r.Every > 1:
		return false
	case r.Op.Sketches():
		return (len(r.X) == d || r.Op >= wire.OneShot) && len(r.Spread) == d && r.SketchRows > 0 && r.First < r.End && r.Total >= r.End-r.First
	case r.Op == wire.Movement:
		return len(r.X) == d+1 && len(r.At) == d+1
	case r.Op == wire.PreciseGradient:
		return len(r.X) == d+1 && len(r.Low) == d+1
	}
	return r.Op == wire.Reduce || r.Op == wire.Census || len(r.X) == d+1
}
