package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/cli/progress"
)

// errEnough stops a one-shot average that has reached its tolerance.
var errEnough = errors.New("the estimate is good enough")

// leastAnswers make an estimated error worth acting on.
const leastAnswers = 10

// observe has each round go to see, and then to whatever opts.Progress was.
func observe(opts *sketchopt.Options, see func(sketchopt.Progress)) {
	next := opts.Progress
	opts.Progress = func(p sketchopt.Progress) error {
		see(p)
		if next != nil {
			return next(p)
		}
		return nil
	}
}

// observeStages is observe for stages.
func observeStages(opts *sketchopt.Options, see func(sketchopt.Stage)) {
	next := opts.Stage
	opts.Stage = func(s sketchopt.Stage) {
		see(s)
		if next != nil {
			next(s)
		}
	}
}

func isOneShot(m sketchopt.Method) bool {
	_, ok := m.(sketchopt.OneShot)
	return ok
}

// stopEarly turns a one-shot solve's tolerance, which the library has no use for, into its Progress.
func stopEarly(opts *sketchopt.Options) {
	enough := opts.Tol
	if !isOneShot(opts.Method) || enough == 0 {
		return
	}
	opts.Tol = 0
	opts.Progress = func(p sketchopt.Progress) error {
		if p.Iteration >= leastAnswers && p.EstimatedError <= enough {
			return errEnough
		}
		return nil
	}
}

// A narrator puts the progress of one solve into words.
type narrator struct {
	// done counts a path's fits for each fold, since they end in any order.
	done map[int]int
}

// describe returns the round's name and number, and how good it is or what it was for.
func (n *narrator) describe(m sketchopt.Method, p sketchopt.Progress) (round, state string) {
	if p.Fits > 0 {
		return fmt.Sprintf("fit %d of %d", p.Iteration, p.Fits), n.place(p)
	}
	if isOneShot(m) {
		return fmt.Sprint("answer ", p.Iteration), fmt.Sprintf("estimated error %.2g", p.EstimatedError)
	}
	return fmt.Sprint("round ", p.Iteration), fmt.Sprintf("objective %.15g", p.Objective)
}

// place says how far along the grid a fit's fold has come.
func (n *narrator) place(p sketchopt.Progress) string {
	if n.done == nil {
		n.done = map[int]int{}
	}
	n.done[p.Fold]++
	targets := max(1, p.Fits/(p.Lambdas*(p.Folds+1)))
	place := fmt.Sprintf("λ %d of %d", (n.done[p.Fold]+targets-1)/targets, p.Lambdas)
	switch {
	case p.Fold > 0:
		place += fmt.Sprintf(", fold %d of %d", p.Fold, p.Folds)
	case p.Folds > 0:
		place += ", all rows"
	}
	return place
}

func printRounds(cmd *cobra.Command, opts *sketchopt.Options) {
	var n narrator
	observe(opts, func(p sketchopt.Progress) {
		round, state := n.describe(opts.Method, p)
		say(cmd, "%s  %.3f s  %s", round, p.Elapsed.Seconds(), state)
	})
	// A line for each fifth of a stage, once it has taken a second.
	var began time.Time
	var fifths int
	observeStages(opts, func(s sketchopt.Stage) {
		if s.Done == 0 {
			began, fifths = time.Now(), 0
		}
		if int(5*s.Done) > fifths && time.Since(began) > time.Second {
			fifths = int(5 * s.Done)
			say(cmd, "%s  %.0f%%", s.Name, 100*s.Done)
		}
	})
}

// showSolve shows a long solve on a terminal, with or without its rounds, until the task is stopped.
func showSolve(cmd *cobra.Command, opts *sketchopt.Options, rounds bool) *progress.Task {
	task := startTask(cmd, "solving", progress.Steps)
	if task == nil {
		return nil
	}
	var latest atomic.Pointer[string] // the last round
	observeStages(opts, func(s sketchopt.Stage) {
		switch {
		case isOneShot(opts.Method) && latest.Load() != nil: // its answers have the bar
		case s.Done == 1:
			task.Rename(*cmp.Or(latest.Load(), new("solving")))
			task.Set(0, 0)
		default:
			task.Rename("solving: " + s.Name)
			task.Set(int64(math.Round(100*s.Done)), 100)
		}
	})
	if !rounds {
		return task
	}
	var n narrator
	observe(opts, func(p sketchopt.Progress) {
		round, state := n.describe(opts.Method, p)
		text := "solving: " + round + ", " + state
		if p.Fits > 0 { // the bar counts them
			text = "solving: " + state
		}
		latest.Store(&text)
		task.Rename(text)
		if isOneShot(opts.Method) {
			task.Set(int64(p.Iteration), int64(opts.Workers))
		} else if p.Fits > 0 {
			task.Set(int64(p.Iteration), int64(p.Fits))
		}
	})
	return task
}
