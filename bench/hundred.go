package main

import (
	"context"
	"fmt"
	"time"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/meter"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
)

const hundredMethod = `A process for each shard of a mapped .npy file. The times leave out the pool's start-up, which is
measured once. Errors are against QR.`

func runHundred(t *trial) error {
	source, want, err := t.storeSolved()
	if err != nil {
		return err
	}
	k := task{"lstsq", source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Workers: max(100/t.shrink, 10), Shard: true}}
	contenders := []contender{{onGoroutines, k.timed}}
	for _, on := range []string{onProcesses, onNATS} {
		began := time.Now()
		pool, stop, err := t.start(on, launch.Config{Workers: k.opts.Workers})
		if err != nil {
			return err
		}
		defer stop()
		startUp := duration(time.Since(began).Seconds())
		contenders = append(contenders, contender{on, func(ctx context.Context) (outcome, error) {
			metered := meter.NewPool(pool)
			o, err := k.on(metered).timed(ctx)
			o.how += fmt.Sprintf("; %d workers replied; start-up %s", metered.Tally().Repliers, startUp)
			return o, err
		}})
	}
	_, err = t.raceOn(k.name+", "+k.division(), source, want, contenders...)
	return err
}
