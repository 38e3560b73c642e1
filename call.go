package sketchopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/auto"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/hessian"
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
	// data and shape are those of the rows, once they are known.
	data  linalg.RowBlock
	shape auto.Shape
	// shared, unless it is nil, keeps a factorisation for the next target.
	shared *sharing
	// plan is the method that runs, once there is one.
	plan plan
	// halted says that Options.Progress has returned an error.
	halted bool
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

func (k kind) barrier() bool { return k == lassoDual || k == projection }

// run checks the options, and turns what solver gives into a Result.
func run(k kind, a mat.Matrix, opts Options, solver func(*call) (*solve.Solution, error)) (res *Result, err error) {
	c := &call{opts: opts, kind: k, began: time.Now()}
	err = parallel.Catch(func() error {
		if err := checkMatrix("A", a); err != nil {
			return err
		}
		if isNilPointer(opts.Method) {
			return fault.Input("Options.Method is a nil pointer")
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

func checkMatrix(name string, a mat.Matrix) error {
	if a == nil || isNilPointer(a) {
		return fault.Input("%s is nil", name)
	}
	switch rows, cols := a.Dims(); {
	case rows <= 0:
		return fault.Input("%s has no rows", name)
	case cols <= 0:
		return fault.Input("%s has no columns", name)
	}
	return nil
}

func isNilPointer(x any) bool {
	v := reflect.ValueOf(x)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// rows returns those of A, with their targets and weights.
func (c *call) rows(a mat.Matrix, targets []float64) (linalg.RowBlock, error) {
	if rows, _ := a.Dims(); len(targets) != rows {
		return linalg.RowBlock{}, fault.Input("A has %d rows but b has length %d", rows, len(targets))
	}
	return linalg.RowBlock{Features: a, Targets: targets, Weights: c.opts.Weights}, nil
}

// problem makes some rows the call's, and describes them. It has no workers yet.
func (c *call) problem(rows linalg.RowBlock) (solve.Problem, error) {
	c.data, c.shape = rows, auto.ShapeOf(rows.Features)
	p := solve.Problem{
		Workers: cmp.Or(c.opts.Workers, len(c.asked().SketchSizes), 1), Shard: c.opts.Shard, Threads: parallel.Threads(c.opts.Threads),
		Lambda: c.opts.Lambda, Intercept: c.opts.Intercept,
	}
	if p.Rows, p.Cols = rows.Dims(); p.Shard && p.Workers > p.Rows {
		return p, fault.Input("%d rows cannot make a shard for each of %d workers: use fewer", p.Rows, p.Workers)
	}
	const stack = 2048
	if need := float64(p.Workers) * (stack + 8*float64(p.Cols)); !memory.Holds(need) {
		return p, memory.Check(fmt.Sprintf("%d workers", p.Workers), need)
	}
	return p, nil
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

// start plans a method for the call's rows with a loss, and gives their problem its workers.
func (c *call) start(method Method, l loss.Loss, p *solve.Problem) (err error) {
	if c.plan, err = method.plan(c, *p); err != nil {
		return err
	}
	m := c.plan.method.settings()
	if m.Correction == nil {
		m.Correction = averaging.NoCorrection{}
	}
	hire(p, worker.Job{Rows: c.data, Loss: l, Sketch: m.Sketch, Correction: m.Correction, Solver: m.Solver})
	return nil
}

// hire gives a problem workers in this process, each of which does a job on the rows it holds.
func hire(p *solve.Problem, job worker.Job) {
	concurrent := min(p.Threads, p.Workers)
	job.Threads = p.Threads / concurrent
	if p.Workers == 1 {
		job.End = p.Rows
		p.Lone = worker.New(job).Answer
		return
	}
	workers := make([]averaging.Handler, p.Workers)
	for k := range workers {
		job.First, job.End = p.Held(k)
		workers[k] = worker.New(job).Handle
	}
	p.Pool = averaging.Goroutines(concurrent, workers)
}

// minimise runs the call's methods in turn, until one has solved the problem of rows with a
// loss. adapt adds what else is known of them.
func (c *call) minimise(ctx context.Context, rows linalg.RowBlock, l loss.Loss, adapt func(*solve.Problem)) (s *solve.Solution, err error) {
	p, err := c.problem(rows)
	if err != nil {
		return nil, err
	}
	adapt(&p)
	if c.isSmall(p) {
		c.plan.method = smallMethod
		if s, err = (solve.Small{Rows: rows}).Solve(ctx, p, c.control(0)); !errors.Is(err, solve.ErrUnsuited) {
			return s, err
		}
	}
	methods, rounds := c.methods(p), 0
	for k := c.shared.firstMethod(); k < len(methods); k++ {
		if err := c.start(methods[k], l, &p); err != nil {
			return nil, err
		}
		control := c.control(c.plan.tol)
		control.Rounds, control.Shared = rounds, c.shared.of(k)
		if c.opts.MaxIter == 0 {
			control.MaxRounds = rounds + cmp.Or(c.plan.rounds, defaultMaxIter)
		}
		if s, err = c.plan.solver.Solve(ctx, p, control); s != nil {
			rounds = s.Rounds
		}
		// A fast method that falls short hands over, unless the caller stopped it.
		short := errors.Is(err, ErrNotConverged) && rounds != c.opts.MaxIter && !errors.Is(err, solve.ErrFlat) || errors.Is(err, hessian.ErrUnresolved)
		if c.halted || !short && !errors.Is(err, solve.ErrUnsuited) {
			break
		}
	}
	if errors.Is(err, solve.ErrUnsuited) {
		err = fmt.Errorf("%w: the problem is too ill conditioned to solve with no factor: rescale the columns, or raise the penalty", ErrNotConverged)
	}
	if m, ok := c.plan.method.(PCG); ok && m.Precision == Reduced && s != nil && s.Hessian != solve.Sketched && (s.Hessian != solve.ReducedGram || c.shape.Sparse) {
		m.Precision = Double
		c.plan.method = m
	}
	return s, err
}
