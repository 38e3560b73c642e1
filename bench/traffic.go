package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/bench/internal/meter"
	"github.com/sketchopt/sketchopt/bench/internal/paper"
	"github.com/sketchopt/sketchopt/internal/cli/launch"
	"github.com/sketchopt/sketchopt/linalg"
)

const trafficMethod = `Workers read their shards of a mapped .npy file. Rounds, bytes and time are for one worker, as the
mean of all. They take turns on one process with one thread, so none is repeated or slowed by
another. A round is a request and its reply, and bytes leave out the pool's framing. Passes are
counted in the same solve on goroutines, which is timed once, and errors are against that.`

// traffic is what a solve costs each of its workers.
type traffic struct {
	Name    string  `json:"name"`
	Rows    int     `json:"rows"`
	Cols    int     `json:"cols"`
	Workers int     `json:"workers"`
	How     string  `json:"how"`
	Error   float64 `json:"error"`

	Rounds float64 `json:"rounds"`
	Passes float64 `json:"passes"`
	// These are bytes.
	ToWorker     float64 `json:"to_worker"`
	FromWorker   float64 `json:"from_worker"`
	LargestReply int     `json:"largest_reply"`
	// Seconds is the time of the solve on goroutines.
	Seconds float64 `json:"seconds"`
	// WorkerSeconds is one worker's, and SolverSeconds the time in which none was working.
	WorkerSeconds float64 `json:"worker_seconds"`
	SolverSeconds float64 `json:"solver_seconds"`
}

func runTraffic(t *trial) error {
	linear, binary, err := t.storeTall()
	if err != nil {
		return err
	}
	barrier := paper.ShardedBarrier(paper.Config{Shrink: t.shrink})
	wide, err := t.store(t.ctx, barrier.Rows())
	if err != nil {
		return err
	}
	for _, c := range []task{
		{"lstsq", linear, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Workers: 8, Shard: true}},
		{"logistic", binary, sketchopt.LogisticProblem{}, sketchopt.Options{Workers: 8, Shard: true, Lambda: 1}},
		{"Figure 5", wide, barrier.ProjectProblem, barrier.OnShards(averaging.ConjugateGradient)},
	} {
		if err := t.addTraffic(c); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) addTraffic(k task) error {
	t.logf("counting %s, %s", k.name, k.division())
	cost, err := t.countTraffic(k)
	if err != nil {
		return fmt.Errorf("%s: %w", k.name, err)
	}
	t.result.Traffic = append(t.result.Traffic, cost)
	return nil
}

func (t *trial) countTraffic(k task) (traffic, error) {
	counted := &meter.Source{StoredRows: k.source.(linalg.StoredRows)}
	want, err := task{source: counted, problem: k.problem, opts: k.opts}.timed(t.ctx)
	if err != nil {
		return traffic{}, err
	}
	pool, stop, err := t.start(onProcesses, launch.Config{Workers: 1, Threads: 1})
	if err != nil {
		return traffic{}, err
	}
	defer stop()
	metered := meter.NewPool(pool)
	inTurn := averaging.Goroutines(1, []averaging.Handler{func(ctx context.Context, request []byte) ([]byte, error) {
		return metered.Call(ctx, 0, request)
	}})
	o, err := k.on(inTurn).timed(t.ctx)
	if err != nil {
		return traffic{}, err
	}
	tally, q := metered.Tally(), float64(k.opts.Workers)
	cost := traffic{
		Name: k.name, Workers: k.opts.Workers, How: o.how, Rounds: float64(tally.Replies) / q, Passes: counted.Passes(), Seconds: want.seconds,
		ToWorker: float64(tally.Sent) / q, FromWorker: float64(tally.Received) / q, LargestReply: tally.LargestReply,
		WorkerSeconds: tally.Busy.Seconds() / q, SolverSeconds: o.seconds - tally.Busy.Seconds(),
	}
	cost.Rows, cost.Cols = k.source.Dims()
	cost.Error, err = check(o.x, want.x)
	return cost, err
}

func trafficTable(costs []traffic) string {
	var text strings.Builder
	text.WriteString("\nproblem\tshards\ton goroutines\trounds\tpasses\tto a worker\tfrom it\tlargest reply\tits time\tsolver's time\terror\thow\n")
	for _, c := range costs {
		fmt.Fprintf(&text, "%s\t%d of %dx%d\t%s\t%.4g\t%.4g\t%s\t%s\t%s\t%s\t%s\t%.1e\t%s\n",
			c.Name, c.Workers, c.Rows/c.Workers, c.Cols, duration(c.Seconds), c.Rounds, c.Passes, size(c.ToWorker), size(c.FromWorker),
			size(float64(c.LargestReply)), duration(c.WorkerSeconds), duration(c.SolverSeconds), c.Error, c.How)
	}
	return text.String()
}
