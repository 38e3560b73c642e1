package main

import (
	"context"
	"fmt"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/bench/internal/meter"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

const overheadMethod = `Every pool reads the same mapped .npy file, with the same options and seed, and is started and
warmed beforehand. Errors are against the goroutines' answer.`

const loadingMethod = `The rows are held in memory, so each solve sends them to its workers. Times are whole, and
loading is the time up to the receipt of the last rows. A worker that has its rows begins at once,
so the rest understates the solve, and the targets are held on the mapped file alone.
IHS runs on shards, as without them every worker would keep a copy of all the rows.`

// figure3Method has the paper's hybrid sketch, with which a round is short enough for a pool's costs to show.
func (t *trial) figure3Method() sketchopt.Method {
	return sketchopt.IHS{Sketch: kernels.Hybrid{Sample: 20_000 / t.shrink}, SketchSizes: []int{12 * t.tallCols()}}
}

// comparisons returns the tasks that each pool is given.
func (t *trial) comparisons(linear, binary linalg.RowSource, shardIHS bool) []task {
	var leastSquares sketchopt.LeastSquaresProblem
	return []task{
		{"lstsq", linear, leastSquares, sketchopt.Options{Workers: 2}},
		{"lstsq", linear, leastSquares, sketchopt.Options{Workers: 8}},
		{"lstsq", linear, leastSquares, sketchopt.Options{Workers: 8, Shard: true}},
		{"logistic", binary, sketchopt.LogisticProblem{}, sketchopt.Options{Workers: 8, Lambda: 1}},
		{"IHS", linear, leastSquares, sketchopt.Options{Workers: 8, Shard: shardIHS, Method: t.figure3Method()}},
	}
}

func runOverhead(t *trial) error {
	linear, binary, err := t.storeTall()
	if err != nil {
		return err
	}
	for _, c := range t.comparisons(linear, binary, false) {
		result, err := t.compare(c)
		if err != nil {
			return err
		}
		result.holdRatio(onProcesses, onGoroutines, 1.15)
		result.holdRatio(onNATS, onGoroutines, 1.3)
	}
	return nil
}

func runLoading(t *trial) error {
	a := t.tall()
	for _, c := range t.comparisons(leastSquaresProblem(a).rows(), logisticProblem(a).rows(), true) {
		if _, err := t.compare(c); err != nil {
			return err
		}
	}
	return nil
}

// compare races the pools, with a process for each worker.
func (t *trial) compare(c task) (*matchResult, error) {
	want, err := c.fit(t.ctx)
	if err != nil {
		return nil, err
	}
	contenders := []contender{{onGoroutines, c.timed}}
	for _, on := range []string{onProcesses, onNATS} {
		pool, stop, err := t.start(on, launch.Config{Workers: c.opts.Workers})
		if err != nil {
			return nil, err
		}
		defer stop()
		if err := t.warm(pool, c.source); err != nil {
			return nil, err
		}
		contenders = append(contenders, loadingContender(on, c, pool))
	}
	return t.raceOn(c.name+", "+c.division(), c.source, want.X, contenders...)
}

// loadingContender tells apart the time that goes to sending rows, if any does.
func loadingContender(name string, k task, pool averaging.Roster) contender {
	return contender{name, func(ctx context.Context) (outcome, error) {
		metered := meter.NewPool(pool)
		o, err := k.on(metered).timed(ctx)
		if tally := metered.Tally(); tally.Loading > 0 {
			loading := tally.Loading.Seconds()
			o.how += fmt.Sprintf("; %s sent, loading %s, the rest %s", size(float64(tally.Sent)), duration(loading), duration(o.seconds-loading))
		}
		return o, err
	}}
}
