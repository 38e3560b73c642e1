package sketchopt

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/census"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/solve"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

// A call is one use of the front door.
type call struct {
	opts  Options
	kind  kind
	began time.Time
	// session is nil if the workers are goroutines.
	session *remote.Session
	rows
	// shared, unless it is nil, keeps a factorisation for the next target.
	shared *sharing
	// plan is the method that runs, once there is one.
	plan plan
	// halted says that Options.Progress has returned an error.
	halted bool

	// These are for the Result, and census is nil until it is taken.
	census    *census.Census
	estimates []Estimate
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

// hasDirections reports whether a method may average the workers' directions, as nil may.
func (k kind) hasDirections(m Method) bool {
	switch m := byValue(m).(type) {
	case Direct, PCG:
		return k == projection || m.settings().Sketch != kernels.Identity{}
	}
	return true
}

// matrixRows returns those of A, with their targets and the options' weights.
func matrixRows(a mat.Matrix, targets []float64, opts Options) linalg.RowBlock {
	return linalg.RowBlock{Features: a, Targets: targets, Weights: opts.Weights}
}

// run checks the rows and the options, and turns a problem's solution into a Result.
func run(ctx context.Context, source linalg.RowSource, problem Problem, opts Options, shared *sharing) (res *Result, err error) {
	c := &call{opts: opts, kind: problem.kind(), began: time.Now(), shared: shared}
	err = parallel.Catch(func() error {
		if err := c.validate(source); err != nil {
			return err
		}
		if shared != nil {
			c.session = shared.session
		} else if opts.Pool != nil {
			c.session = remote.Open(opts.Pool, opts.Threads)
			defer c.session.Close(ctx)
		}
		if err := c.share(ctx, source); err != nil {
			return err
		}
		s, err := problem.solve(ctx, c)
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

func checkMatrix(name string, a interface{ Dims() (rows, cols int) }) error {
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

func checkSource(source linalg.RowSource) error {
	block, ok := source.(linalg.RowBlock)
	if !ok {
		return checkMatrix("the source", source)
	}
	if err := checkMatrix("A", block.Features); err != nil {
		return err
	}
	switch rows, _ := block.Dims(); {
	case len(block.Targets) != rows:
		return fault.Input("A has %d rows but b has length %d", rows, len(block.Targets))
	case block.Weights != nil && len(block.Weights) != rows:
		return fault.Input("A has %d rows but there are %d weights", rows, len(block.Weights))
	}
	return nil
}

func isNilPointer(x any) bool {
	v := reflect.ValueOf(x)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// takeCensus counts the labels and weights of the call's rows, unless it has.
func (c *call) takeCensus(ctx context.Context, signs bool) (err error) {
	if c.census != nil {
		return nil
	}
	p := c.problem
	err = c.hire(&p, worker.Job{})
	if err == nil {
		c.census, err = solve.TakeCensus(ctx, p, signs)
	}
	return err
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
