package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// A contender does some work once, and returns how many seconds it took.
type contender struct {
	name string
	run  func() (float64, error)
}

func local(name string, work func()) contender {
	return contender{name, func() (float64, error) { return seconds(work), nil }}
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
}

// A failure is an error that ends one contender's runs, and not the race.
type failure string

func (f failure) Error() string { return string(f) }

// A contender that has run for this many seconds stops, though not before minRuns.
const budget, minRuns = 20, 3

// race runs the contenders by turns, so that a change in the machine's load meets
// them all. The first run of each also warms it up, as only the best one counts.
func race(ctx context.Context, rounds int, contenders []contender) ([]timing, error) {
	timings := make([]timing, len(contenders))
	for round := range rounds {
		for i, c := range contenders {
			t := &timings[i]
			t.Name = c.name
			if t.Failure != "" || round >= minRuns && t.Seconds*float64(len(t.Runs)) > budget {
				continue
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			run, err := c.run()
			if errors.As(err, &t.Failure) {
				continue
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", c.name, err)
			}
			t.Runs = append(t.Runs, run)
			t.Seconds = slices.Min(t.Runs)
		}
	}
	return timings, ctx.Err()
}
