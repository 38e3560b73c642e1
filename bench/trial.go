package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/linalg"
)

// These are pools, as --on names them.
const onGoroutines, onProcesses, onNATS = "goroutines", "processes", "nats"

// A trial is the run of one section.
type trial struct {
	*session
	result sectionResult
}

// tall returns the matrix that the targets are for, as shrunk.
func (t *trial) tall() *mat.Dense { return mixed(250_000/t.shrink, t.tallCols(), 1e2) }

func (t *trial) tallCols() int { return max(500/t.shrink, 10) }

func (p problem) rows() linalg.RowBlock { return linalg.RowBlock{Features: p.a, Targets: p.b} }

// storeTall stores the tall matrix twice: with targets for least squares, and with labels.
func (t *trial) storeTall() (linear, binary linalg.StoredRows, err error) {
	a := t.tall()
	linear, err = t.store(t.ctx, leastSquaresProblem(a).rows())
	if err == nil {
		binary, err = t.store(t.ctx, logisticProblem(a).rows())
	}
	return linear, binary, err
}

// storeSolved stores the tall least-squares problem, and solves it by QR in this process.
func (t *trial) storeSolved() (source linalg.StoredRows, x []float64, err error) {
	source, err = t.store(t.ctx, leastSquaresProblem(t.tall()).rows())
	if err != nil {
		return nil, nil, err
	}
	res, err := sketchopt.Fit(t.ctx, source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Method: sketchopt.Direct{}})
	if err != nil {
		return nil, nil, err
	}
	return source, res.X, nil
}

// start starts a pool of local processes, which may read the workspace.
func (t *trial) start(on string, c launch.Config) (_ averaging.Roster, stop func(), _ error) {
	c.Roots = []string{t.dir}
	pool, stop, err := launch.Start(t.ctx, on, c)
	if err != nil {
		return nil, nil, fmt.Errorf("starting %s: %w", on, err)
	}
	return pool.(averaging.Roster), stop, nil
}

// warm has each of a pool's workers grow its heap, and read some rows.
func (t *trial) warm(pool averaging.Roster, source linalg.RowSource) error {
	_, err := sketchopt.Fit(t.ctx, source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Pool: pool, Shard: true})
	return err
}

// check returns an answer's relative error, and fails if that is more than the solvers' tolerances explain.
func check(x, want []float64) (float64, error) {
	const tolerance = 1e-8
	e := accuracy.ForwardError(x, want)
	if !(e <= tolerance) {
		return e, fmt.Errorf("the answer is wrong by %.1e, and the limit is %g", e, tolerance)
	}
	return e, nil
}

// race times contenders by turns, checks every answer, and adds a result that is valid until the
// next race. An entry describes its contender's best run, and has its worst error.
func (t *trial) race(name string, rows, cols int, want []float64, contenders ...contender) (*matchResult, error) {
	t.logf("timing %s", name)
	timings, err := t.session.race(contenders)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	result := matchResult{Name: name, Rows: rows, Cols: cols}
	for _, timing := range timings {
		e := entry{timing, timing.outcomes[slices.Index(timing.Runs, timing.Seconds)].how, map[string]float64{}}
		for _, o := range timing.outcomes {
			if o.x == nil {
				continue
			}
			forward, err := check(o.x, want)
			if err != nil {
				return nil, fmt.Errorf("%s: %s: %w", name, e.Name, err)
			}
			e.Errors["forward"] = max(forward, e.Errors["forward"])
		}
		result.Entries = append(result.Entries, e)
	}
	t.result.Races = append(t.result.Races, result)
	return &t.result.Races[len(t.result.Races)-1], nil
}

// raceOn is race for contenders that solve on the same rows, whose size it adds to the name.
func (t *trial) raceOn(name string, source linalg.RowSource, want []float64, contenders ...contender) (*matchResult, error) {
	rows, cols := source.Dims()
	return t.race(fmt.Sprintf("%s, %dx%d", name, rows, cols), rows, cols, want, contenders...)
}

// holdRatio bounds one entry's time over another's.
func (r *matchResult) holdRatio(over, under string, bound float64) {
	r.hold(target{Name: over + " / " + under, Unit: "×", Value: r.seconds(over) / r.seconds(under), Bound: bound})
}

func (r *matchResult) seconds(name string) float64 {
	return r.Entries[slices.IndexFunc(r.Entries, func(e entry) bool { return e.Name == name })].Seconds
}
