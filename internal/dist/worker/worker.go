// Package worker answers a solver's requests about the rows that it holds. It knows
// no transport, and what it keeps between requests is only a cache.
package worker

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/objective"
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
	// Targets, unless it is zero, counts the rows' AllTargets, which the worker sees in place of the features.
	Targets int

	Loss       objective.Loss
	Sketch     kernels.Sketch
	Correction averaging.Correction
	Solver     averaging.Solver
	// Threads caps the goroutines of one request.
	Threads int
}

// A Worker serves one Job.
type Worker struct {
	job Job
	// margins counts the loss's for each row, and squared says that it is that one.
	margins int
	squared bool

	mu sync.Mutex
	// kept is the sketched Hessian that the message keptFor describes.
	kept    inverse
	keptFor []byte
	// drawn, unless it is nil, is the sketch that a crew has made for the next request.
	drawn *mat.Dense
}

// New returns a worker for a job.
func New(job Job) *Worker {
	_, squared := job.Loss.(objective.Squared)
	return &Worker{job: job, margins: max(1, objective.MarginsOf(job.Loss)), squared: squared}
}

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
	if lacking := w.lacks(&r); lacking != "" {
		return wire.Reply{}, fmt.Errorf("request %d needs a %s, and the worker has none", r.Op, lacking)
	}
	if need := w.Needs(&r); !memory.Holds(need) {
		return wire.Reply{}, memory.Check("a worker's factor", need)
	}
	return answers[r.Op](w, ctx, r)
}

var answers = [...]func(*Worker, context.Context, wire.Request) (wire.Reply, error){
	wire.Summarize:       (*Worker).summarize,
	wire.Gradient:        (*Worker).gradient,
	wire.Gradients:       (*Worker).gradients,
	wire.Null:            (*Worker).null,
	wire.Bordered:        (*Worker).bordered,
	wire.JointGram:       (*Worker).jointGram,
	wire.Walls:           (*Worker).walls,
	wire.RowSpans:        (*Worker).spans,
	wire.Spans:           (*Worker).spans,
	wire.Assess:          (*Worker).assess,
	wire.Influence:       (*Worker).influence,
	wire.Scores:          (*Worker).scores,
	wire.Tally:           (*Worker).tally,
	wire.HessianProduct:  (*Worker).hessianProduct,
	wire.Normal:          (*Worker).normal,
	wire.Movement:        (*Worker).movement,
	wire.Reduce:          (*Worker).reduce,
	wire.Gram:            (*Worker).gram,
	wire.PreciseGradient: (*Worker).preciseGradient,
	wire.Census:          (*Worker).census,
	wire.CarefulGradient: (*Worker).carefulGradient,
	wire.Stride:          (*Worker).stride,
	wire.Ray:             (*Worker).ray,
	wire.Fold:            (*Worker).fold,
	wire.Sketch:          (*Worker).sketch,
	wire.Direction:       (*Worker).useInverse,
	wire.LeastNorm:       (*Worker).useInverse,
	wire.OneShot:         (*Worker).oneShot,
	wire.Start:           (*Worker).useInverse,
}

// Needs returns the numbers in the square matrix that a request makes, or in its rows if they
// are fewer, and in any sketch that it keeps or sends.
func (w *Worker) Needs(r *wire.Request) float64 {
	switch d := float64(len(r.Shift)); {
	case r.Op == wire.Gram:
		return float64(r.Grams()) * float64(r.GramOrder()) * float64(r.GramOrder())
	case r.Op == wire.Bordered:
		rows, cols := r.BorderedSize()
		return float64(rows) * float64(cols)
	case r.Op == wire.JointGram:
		return 2 * float64(len(r.Columns)) * float64(len(r.Columns))
	case r.Op == wire.Walls:
		return 2 * float64(r.Marks()) * float64(w.margins)
	case r.Op == wire.Reduce:
		return min(float64(r.End-r.First), d) * d
	case r.Op == wire.Fold:
		return float64(r.SketchRows) * d / 2
	case !r.Op.Sketches():
		return 0
	}
	order := float64(hessian.Order(w.job.Solver, r.SketchRows, len(r.Shift), r.Lambda))
	if r.Keep {
		return order*order + float64(r.SketchRows)*float64(len(r.Shift))
	}
	return order * order
}

func (w *Worker) cols() int {
	_, cols := w.job.Rows.Dims()
	return cmp.Or(w.job.Targets, len(w.job.Columns), cols)
}
