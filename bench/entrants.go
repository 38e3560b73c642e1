package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/peer"
)

//go:embed solver_peer.py
var solverPeer string

// A rival is a solver in solver_peer.py, given A by rows ("C") or by columns ("F").
type rival struct {
	name, solver, layout string
	// tol, unless it is zero, is where the search for the solver's tolerance starts.
	tol float64
}

const byLayout = ", by "

// inBothLayouts leaves it to the race which is faster, as that depends on the BLAS and the CPU.
func inBothLayouts(name, solver string, tol float64) []rival {
	return []rival{{name + byLayout + "rows", solver, "C", tol}, {name + byLayout + "columns", solver, "F", tol}}
}

const (
	// longestSolve ends a rival that hangs.
	longestSolve = 5 * time.Minute
	// A rival whose tolerance is being sought gives up at hopeless times the best rival's time.
	hopeless = 2
)

// enterRivals starts each rival that is installed in a process of its own, and enters it.
func (m *match) enterRivals(rivals []rival) error {
	if len(rivals) == 0 {
		return nil
	}
	if err := peer.Save(m.dir, m.a, m.b); err != nil {
		return err
	}
	_, cols := m.a.Dims()
	limit := longestSolve
	for _, r := range rivals {
		process := m.invite(r.name, m.python, "-c", solverPeer, r.solver, r.layout, m.dir, fmt.Sprint(cols))
		if process == nil {
			continue
		}
		s := &runningRival{process, peer.Request{Lambda: m.lambda, Lambdas: m.lambdas, Tol: r.tol}}
		e := contender{r.name, s.run}
		if r.tol > 0 {
			took, err := s.tune(m.accurate, limit)
			if err != nil {
				e = withdrawn(r.name, err)
			} else { // the added second keeps noise from ending a short solve
				limit = min(limit, span(hopeless*took)+time.Second)
			}
		}
		m.entrants = append(m.entrants, resting(spinning/time.Duration(m.shrink), e))
	}
	return nil
}

// A runningRival is one in a process of its own.
type runningRival struct {
	process *peer.Process
	request peer.Request
}

func (r *runningRival) solve(limit time.Duration) (peer.Answer, error) {
	answer, err := r.process.Solve(r.request, limit)
	switch {
	case errors.Is(err, peer.ErrTooSlow):
		err = failure("not done in " + duration(limit.Seconds()))
	case answer.Failure != "":
		err = failure(answer.Failure)
	}
	return answer, err
}

func (r *runningRival) run(context.Context) (outcome, error) {
	answer, err := r.solve(longestSolve)
	o := outcome{seconds: answer.Seconds, x: answer.X}
	if answer.Iterations > 0 {
		o.how = fmt.Sprint(answer.Iterations, " iterations")
	}
	if r.request.Tol > 0 {
		o.how += fmt.Sprintf(", tolerance %.0e", r.request.Tol)
	}
	return o, err
}

// tune sets the tolerance to the loosest power of ten that is accurate, and returns its time.
func (r *runningRival) tune(accurate func(x []float64) bool, limit time.Duration) (took float64, err error) {
	passed, failed := 0.0, math.Inf(1)
	for failed > 11*passed && passed < 0.5 {
		if r.request.Tol < 1e-17 {
			return 0, failure("not accurate at any tolerance")
		}
		answer, err := r.solve(limit)
		if err != nil {
			return 0, err
		}
		if tol := r.request.Tol; accurate(answer.X) {
			passed, took, r.request.Tol = tol, answer.Seconds, tol*10
		} else {
			failed, r.request.Tol = tol, tol/10
		}
	}
	r.request.Tol = passed
	return took, nil
}

// repeating returns the mean time of work, over enough calls for the clock to tell.
func repeating(work func() error) (float64, error) {
	const enough = 20 * time.Millisecond
	start := time.Now()
	for calls := 1.0; ; calls++ {
		if err := work(); err != nil {
			return 0, failure(err.Error())
		}
		if took := time.Since(start); took > enough {
			return took.Seconds() / calls, nil
		}
	}
}

// ourEntrant solves a problem by a method, which is nil for the library's choice.
func ourEntrant(name string, p problem, method sketchopt.Method) contender {
	return contender{name, func(ctx context.Context) (outcome, error) {
		var res *sketchopt.Result
		took, err := repeating(func() (err error) {
			res, err = p.solve(ctx, method)
			return err
		})
		return outcomeOf(res, took), err
	}}
}

func gonumEntrant(p problem) contender {
	rows, cols := p.a.Dims()
	x, b := mat.NewDense(cols, 1, nil), mat.NewDense(rows, 1, p.b)
	return contender{gonum, func(context.Context) (outcome, error) {
		took, err := repeating(func() error { return x.Solve(p.a, b) })
		return outcome{seconds: took, x: x.RawMatrix().Data}, err
	}}
}
