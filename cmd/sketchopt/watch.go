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

// describeRound returns the round's name and number, and how good it is.
func describeRound(m sketchopt.Method, p sketchopt.Progress) (round, state string) {
	if isOneShot(m) {
		return fmt.Sprint("answer ", p.Iteration), fmt.Sprintf("estimated error %.2g", p.EstimatedError)
	}
	return fmt.Sprint("round ", p.Iteration), fmt.Sprintf("objective %.15g", p.Objective)
}

func printRounds(cmd *cobra.Command, opts *sketchopt.Options) {
	observe(opts, func(p sketchopt.Progress) {
		round, state := describeRound(opts.Method, p)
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

// showRounds shows a long solve on a terminal, until the task is stopped.
func showRounds(cmd *cobra.Command, opts *sketchopt.Options, problem sketchopt.Problem, features int) *progress.Task {
	// With a Progress the library forgoes its shortcut for tiny least squares, and a terminal must
	// not change an answer's last digits. So few features take few rounds anyway.
	const few = 100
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
	if problem == sketchopt.LeastSquaresModel && opts.Method == nil && features < few {
		return task
	}
	observe(opts, func(p sketchopt.Progress) {
		round, state := describeRound(opts.Method, p)
		text := "solving: " + round + ", " + state
		latest.Store(&text)
		task.Rename(text)
		if isOneShot(opts.Method) {
			task.Set(int64(p.Iteration), int64(opts.Workers))
		}
	})
	return task
}
