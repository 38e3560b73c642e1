package main

import (
	"context"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
)

// An entrant is a contender that keeps its last answer, and a few words on how it got there.
type entrant struct {
	contender
	x   []float64
	how string
}

// withdraw has the entrant give the race an error in place of a time.
func (e *entrant) withdraw(err error) { e.run = func() (float64, error) { return 0, err } }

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
func ourEntrant(ctx context.Context, name string, p problem, method sketchopt.Method) *entrant {
	e := &entrant{}
	e.contender = contender{name, func() (float64, error) {
		var res *sketchopt.Result
		took, err := repeating(func() (err error) {
			res, err = p.solve(ctx, method)
			return err
		})
		if err == nil {
			e.x, e.how = res.X, describe(res)
		}
		return took, err
	}}
	return e
}

// describe names a result's method, with the settings that decide PCG's speed, and its iterations.
func describe(res *sketchopt.Result) string {
	name := res.Method.String()
	if pcg, ok := res.Method.(sketchopt.PCG); ok {
		name += fmt.Sprintf(" with %T", pcg.Sketch)
		if pcg.Precision == sketchopt.ReducedPrecision {
			name += ", reduced"
		}
	}
	return fmt.Sprintf("%s, %d iterations", name, res.Iterations)
}

func gonumEntrant(p problem) *entrant {
	rows, cols := p.a.Dims()
	x, b := mat.NewDense(cols, 1, nil), mat.NewDense(rows, 1, p.b)
	solve := func() error { return x.Solve(p.a, b) }
	return &entrant{contender: contender{gonum, func() (float64, error) { return repeating(solve) }}, x: x.RawMatrix().Data}
}
