package sketchopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/loss"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/internal/worker"
	"github.com/sketchopt/sketchopt/linalg"
)

// A call is one use of the front door.
type call struct {
	opts  Options
	kind  kind
	began time.Time
	// plan is the method that runs, once there is one.
	plan plan
}

// A kind of problem has the name of its function.
type kind string

const (
	leastSquares kind = "LeastSquares"
	logistic     kind = "Logistic"
	ownLoss      kind = "Minimize"
	lassoDual    kind = "Lasso"
	projection   kind = "Project"
)

// run checks the options, and turns what solver gives into a Result.
func run(k kind, a mat.Matrix, opts Options, solver func(*call) (*solve.Solution, error)) (res *Result, err error) {
	c := &call{opts: opts, kind: k, began: time.Now()}
	err = parallel.Catch(func() error {
		if err := checkMatrix(a); err != nil {
			return err
		}
		if err := c.validate(a); err != nil {
			return err
		}
		s, err := solver(c)
		if s != nil && !errors.Is(err, ErrInput) {
			res = c.result(s, err)
		}
		return err
	})
	if err != nil {
		return res, fmt.Errorf("sketchopt: %w", err)
	}
	return res, nil
}

func checkMatrix(a mat.Matrix) error {
	if dense, ok := a.(*mat.Dense); a == nil || ok && dense == nil {
		return fault.Input("A is nil")
	}
	switch rows, cols := a.Dims(); {
	case rows <= 0:
		return fault.Input("A has no rows")
	case cols <= 0:
		return fault.Input("A has no columns")
	}
	return nil
}

// rows returns those of A, with their targets and weights.
func (c *call) rows(a mat.Matrix, targets []float64) (linalg.RowBlock, error) {
	if rows, _ := a.Dims(); len(targets) != rows {
		return linalg.RowBlock{}, fault.Input("A has %d rows but b has length %d", rows, len(targets))
	}
	return linalg.RowBlock{Features: a, Targets: targets, Weights: c.opts.Weights}, nil
}

// problem describes some rows, and has no pool yet.
func (c *call) problem(rows linalg.RowSource) (solve.Problem, error) {
	p := solve.Problem{
		Workers: cmp.Or(c.opts.Workers, len(c.asked().SketchSizes), 1), Shard: c.opts.Shard, Threads: parallel.Threads(c.opts.Threads),
		Lambda: c.opts.Lambda, Intercept: c.opts.Intercept,
	}
	if p.Rows, p.Cols = rows.Dims(); p.Shard && p.Workers > p.Rows {
		return p, fault.Input("%d rows cannot make a shard for each of %d workers: use fewer", p.Rows, p.Workers)
	}
	const stack = 2048
	return p, memory.Check(fmt.Sprintf("%d workers", p.Workers), float64(p.Workers)*(stack+8*float64(p.Cols)))
}

// uses reports whether that kind of method was asked for.
func (c *call) uses(m Method) bool {
	return c.opts.Method != nil && c.opts.Method.String() == m.String()
}

// asked returns the method's settings, before any defaults.
func (c *call) asked() Newton {
	if c.opts.Method == nil {
		return Newton{}
	}
	return c.opts.Method.settings()
}

// start plans the method for rows with a loss, and returns their problem with its workers.
// adapt adds what else is known of them.
func (c *call) start(rows linalg.RowSource, l loss.Loss, adapt func(*solve.Problem)) (solve.Problem, error) {
	p, err := c.problem(rows)
	if err != nil {
		return p, err
	}
	adapt(&p)
	method := c.opts.Method
	if method == nil {
		method = automatic(c.kind, p)
	}
	if c.plan, err = method.plan(c.kind, p); err != nil {
		return p, err
	}
	m := c.plan.method.settings()
	p.Pool = goroutines(p, worker.Job{Rows: rows, Loss: l, Sketch: m.Sketch, Correction: m.Correction, Solver: m.Solver})
	return p, nil
}

// goroutines returns a pool in which each worker does a job on the rows that it holds.
func goroutines(p solve.Problem, job worker.Job) averaging.Pool {
	concurrent := min(p.Threads, p.Workers)
	job.Threads = p.Threads / concurrent
	workers := make([]averaging.Handler, p.Workers)
	for k := range workers {
		job.First, job.End = p.Held(k)
		workers[k] = worker.New(job).Handle
	}
	return averaging.Goroutines(concurrent, workers)
}

// minimise starts the method, and runs it to its end.
func (c *call) minimise(ctx context.Context, rows linalg.RowSource, l loss.Loss, adapt func(*solve.Problem)) (*solve.Solution, error) {
	p, err := c.start(rows, l, adapt)
	if err != nil {
		return nil, err
	}
	return c.plan.solver.Solve(ctx, p, c.control(defaultTol))
}

func (c *call) result(s *solve.Solution, err error) *Result {
	res := &Result{
		X: s.X, Intercept: s.Intercept, Objective: s.Objective, Gap: s.Gap, EstimatedError: s.Error,
		Converged: err == nil && !c.uses(OneShot{}), Iterations: s.Rounds, Method: c.plan.method,
		Warnings: slices.Concat(c.plan.warnings, s.Warnings),
	}
	if math.IsInf(s.Objective, 0) {
		res.Warnings = append(res.Warnings, "the objective is too large for float64")
	}
	return res
}
