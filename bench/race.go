package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// A contender does some work once, and times it.
type contender struct {
	name string
	run  func(context.Context) (outcome, error)
}

// An outcome is one run: its time, any answer, and a few words on how it got there.
type outcome struct {
	seconds float64
	x       []float64
	how     string
}

// timed returns the outcome of work that gives no answer.
func timed(work func() error) (o outcome, err error) {
	o.seconds = seconds(func() { err = work() })
	return o, err
}

// local is for work that cannot fail.
func local(name string, work func()) contender {
	return contender{name, func(context.Context) (outcome, error) { return outcome{seconds: seconds(work)}, nil }}
}

// withdrawn gives the race an error in place of a time.
func withdrawn(name string, err error) contender {
	return contender{name, func(context.Context) (outcome, error) { return outcome{}, err }}
}

// spinning is how long OpenBLAS's idle threads go on using their cores.
const spinning = 150 * time.Millisecond

// resting returns c with a pause after each run.
func resting(rest time.Duration, c contender) contender {
	return contender{c.name, func(ctx context.Context) (outcome, error) {
		defer time.Sleep(rest)
		return c.run(ctx)
	}}
}

func seconds(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

func span(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// A timing is the runs of one contender.
type timing struct {
	Name    string    `json:"name"`
	Seconds float64   `json:"seconds"` // the least of Runs
	Runs    []float64 `json:"runs"`
	// Failure says why the contender dropped out, if it did.
	Failure failure `json:"failure,omitempty"`

	outcomes []outcome
}

// last returns the outcome of the last run, which there must be.
func (t timing) last() outcome { return t.outcomes[len(t.outcomes)-1] }

// A failure is an error that ends one contender's runs, and not the race.
type failure string

func (f failure) Error() string { return string(f) }

// A contender that has run for this many seconds stops, though not before minRuns.
const budget, minRuns = 20, 3

// race runs the contenders by turns, so that a change in the machine's load meets
// them all. The first run of each also warms it up, as only the best one counts.
func (s *session) race(contenders []contender) ([]timing, error) {
	timings := make([]timing, len(contenders))
	for round := range s.rounds {
		for i, c := range contenders {
			t := &timings[i]
			t.Name = c.name
			if t.Failure != "" || round >= minRuns && t.Seconds*float64(len(t.Runs)) > budget {
				continue
			}
			if err := s.ctx.Err(); err != nil {
				return nil, err
			}
			o, err := c.run(s.ctx)
			if errors.As(err, &t.Failure) {
				continue
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", c.name, err)
			}
			t.Runs, t.outcomes = append(t.Runs, o.seconds), append(t.outcomes, o)
			t.Seconds = slices.Min(t.Runs)
		}
	}
	return timings, s.ctx.Err()
}
