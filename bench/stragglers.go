package main

import (
	"context"
	"time"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
)

const stragglersMethod = `Figure 3's IHS on processes that read a mapped .npy file. The slow one's replies are held back for nine times
what each call took. With or without a quorum, the solver repeats a late request on an idle
process, and each solve finds the slow one anew. Errors are against QR.`

// A slowPool has one worker that takes ten times as long.
type slowPool struct {
	averaging.Roster
	remote.WithTraits
	slow int
}

func (p slowPool) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	began := time.Now()
	reply, err := p.Roster.Call(ctx, worker, request)
	if err != nil || worker != p.slow {
		return reply, err
	}
	return reply, parallel.Sleep(ctx, 9*time.Since(began))
}

func runStragglers(t *trial) error {
	const (
		workers                   = 8
		evenAll, evenQuorum       = "none slow, all", "none slow, quorum"
		slowAll, slowQuorum, most = "one slow, all", "one slow, quorum", 1.5
	)
	source, want, err := t.storeSolved()
	if err != nil {
		return err
	}
	even, stop, err := t.start(onProcesses, launch.Config{Workers: workers})
	if err != nil {
		return err
	}
	defer stop()
	if err := t.warm(even, source); err != nil {
		return err
	}
	slow := slowPool{even, remote.With(remote.TraitsOf(even)), even.Workers()[0]}
	for _, shard := range []bool{false, true} {
		all := task{"IHS", source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Method: t.figure3Method(), Workers: workers, Shard: shard}}
		quorum := all
		quorum.opts.Quorum = workers - 1
		result, err := t.raceOn("quorum 7 of "+all.division(), source, want,
			contender{evenAll, all.on(even).timed}, contender{evenQuorum, quorum.on(even).timed},
			contender{slowQuorum, quorum.on(slow).timed}, contender{slowAll, all.on(slow).timed})
		if err != nil {
			return err
		}
		result.holdRatio(slowQuorum, evenQuorum, most)
		result.holdRatio(slowQuorum, evenAll, most)
	}
	return nil
}
