package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
)

// errEnough stops a one-shot average that has reached its tolerance.
var errEnough = errors.New("the estimate is good enough")

// leastAnswers make an estimated error worth acting on.
const leastAnswers = 10

// watch sets the Progress of opts. It prints each round if asked to, and turns a one-shot
// solve's tolerance into an early stop.
func watch(cmd *cobra.Command, opts *sketchopt.Options, printing bool) {
	_, oneShot := opts.Method.(sketchopt.OneShot)
	enough := 0.0
	if oneShot {
		enough, opts.Tol = opts.Tol, 0
	}
	if !printing && enough == 0 {
		return
	}
	opts.Progress = func(p sketchopt.Progress) error {
		switch {
		case printing && oneShot:
			say(cmd, "answer %d  %.3f s  estimated error %.2g", p.Iteration, p.Elapsed.Seconds(), p.EstimatedError)
		case printing:
			say(cmd, "round %d  %.3f s  objective %.15g", p.Iteration, p.Elapsed.Seconds(), p.Objective)
		}
		if enough > 0 && p.Iteration >= leastAnswers && p.EstimatedError <= enough {
			return errEnough
		}
		return nil
	}
}
