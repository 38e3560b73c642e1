package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/bench/internal/meter"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
)

const release = "the first release"

// raceRelease races us against the first release's command, which gets some flags. Each run maps one
// .npy file afresh, and only its solve is timed. It returns the bytes of our messages, if there is a pool.
func (m *match) raceRelease(p problem, opts sketchopt.Options, inProcesses bool, flags ...string) (bytes int64, err error) {
	if err := m.poseExactly(p); err != nil {
		return 0, err
	}
	path, err := m.write(m.ctx, p.rows())
	if err != nil {
		return 0, err
	}
	opts.Lambda = p.lambda
	m.entrants[0].run = func(ctx context.Context) (o outcome, err error) {
		source, err := dataset.Open(ctx, []string{path}, dataset.Options{})
		if err != nil {
			return o, err
		}
		defer func() { err = errors.Join(err, source.Close()) }()
		k := task{source: source, problem: sketchopt.LeastSquaresProblem{}, opts: opts}
		if inProcesses {
			pool, stop, err := (&trial{session: m.session}).start(onProcesses, launch.Config{Workers: opts.Workers})
			if err != nil {
				return o, err
			}
			defer stop()
			metered := meter.NewPool(pool)
			defer func() { bytes = metered.Tally().Sent + metered.Tally().Received }()
			k = k.on(metered)
		}
		return k.measured(ctx)
	}
	if m.release == "" {
		m.logf("%s is left out: name its command in --release", release)
	} else {
		m.entrants = append(m.entrants, contender{release, func(ctx context.Context) (outcome, error) { return m.runRelease(ctx, path, opts, flags) }})
	}
	err = m.race()
	return bytes, err
}

func (m *match) runRelease(ctx context.Context, path string, opts sketchopt.Options, flags []string) (outcome, error) {
	args := append([]string{"fit", path, "--json", "--no-intercept", "--workers", fmt.Sprint(max(1, opts.Workers))}, flags...)
	if opts.Lambda > 0 {
		args = append(args, "--model", "ridge", "--lambda", fmt.Sprint(opts.Lambda))
	}
	text, err := exec.CommandContext(ctx, m.release, args...).Output()
	if err != nil {
		return outcome{}, err
	}
	var report struct {
		Method     string
		Coef       []float64
		Iterations int
		Seconds    struct{ Solve float64 }
	}
	err = json.Unmarshal(text, &report)
	return outcome{report.Seconds.Solve, report.Coef, fmt.Sprintf("%s, %d iterations", report.Method, report.Iterations)}, err
}
