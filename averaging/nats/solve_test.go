package nats

import (
	"context"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

func (b *broker) worker(t *testing.T) (stop func() error) {
	conn := b.connect(t)
	return run(t, func(ctx context.Context) error { return Serve(ctx, conn, WorkerOptions{}) })
}

// solve checks a pool's answer to a problem of some seed, and calls meddle after the first round.
func solve(t *testing.T, pool *Pool, seed uint64, meddle func()) {
	a, b := mattest.Random(seed, 3000, 8), mattest.Normals(seed+1, 3000)
	opts := sketchopt.Options{Method: sketchopt.IHS{}, Workers: 2, Shard: true}
	want, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
	if err != nil {
		t.Error(err)
		return
	}
	opts.Pool, opts.Progress = pool, func(p sketchopt.Progress) error {
		if p.Iteration == 1 {
			meddle()
		}
		return nil
	}
	got, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
	if err != nil || got.Iterations < 2 {
		t.Errorf("got %+v and the error %v, want an answer after several rounds", got, err)
		return
	}
	mattest.NearVec(t, "x", got.X, want.X, 1e-10)
}

// patient outlasts any delay of a loaded machine.
var patient = Options{Patience: pooltest.Hang}

func TestASolveSurvivesARestartOfTheServer(t *testing.T) {
	pooltest.NoLeaks(t)
	b := newBroker(t, new(server.Options))
	b.worker(t)
	b.worker(t)
	solve(t, b.pool(t, patient, 2), 1, func() {
		b.stop()
		b.start(t)
	})
}

func TestALateJoinerFinishesASolve(t *testing.T) {
	pooltest.NoLeaks(t)
	b := newBroker(t, new(server.Options))
	stop := b.worker(t)
	solve(t, b.pool(t, patient, 0), 1, func() {
		if err := stop(); err != nil {
			t.Error(err)
		}
		b.worker(t)
	})
}

func TestTwoJobsOnOneServerDoNotMix(t *testing.T) {
	b := newBroker(t, new(server.Options))
	b.worker(t)
	b.worker(t)
	first, second := b.pool(t, patient, 2), b.pool(t, patient, 2)
	done := make(chan bool)
	solve(t, first, 1, func() {
		go func() {
			defer close(done)
			solve(t, second, 3, func() { done <- true })
		}()
		pooltest.Receive(t, done) // now both are under way
	})
	pooltest.Receive(t, done)
}
