package sketchopt

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/auto"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/solve"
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
