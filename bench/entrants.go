package main

import (
	"context"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
)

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
