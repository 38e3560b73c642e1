package pooltest

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// solveWith runs some rounds of an iteration on shards, and calls meddle after the first.
func solveWith(ctx context.Context, pool averaging.Pool, source linalg.RowSource, meddle func()) (*sketchopt.Result, error) {
	return sketchopt.Fit(ctx, source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{
		Intercept: true, Method: sketchopt.IHS{}, Workers: workers, Shard: true, Pool: pool,
		Progress: func(p sketchopt.Progress) error {
			if p.Iteration == 1 {
				meddle()
			}
			return nil
		},
	})
}

// failures strikes each worker in the middle of a solve. Only the last leaves it with no answer.
func (s *suite) failures(t *testing.T, crew Crew, strike func(worker int)) {
	want := exact(t, s.memory[0])
	for worker, source := range []linalg.RowSource{s.files[0], s.memory[0]} {
		res, err := solveWith(t.Context(), crew.Pool, source, func() { strike(worker) })
		if err != nil {
			t.Fatalf("without worker %d: %v", worker, err)
		}
		mattest.NearVec(t, "x", coefficients(res), want, 1e-8)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res, err := solveWith(ctx, crew.Pool, s.files[0], func() {
		strike(workers - 1)
		time.AfterFunc(crew.GiveUp+Hang, cancel)
	})
	if err == nil || ctx.Err() != nil || res != nil && res.Converged {
		t.Fatalf("with no worker left: got %v, want an error within %v", err, crew.GiveUp)
	}
	t.Log(err)
}

func (s *suite) cancel(t *testing.T, pool averaging.Pool) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := solveWith(ctx, pool, s.files[0], cancel); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want context.Canceled", err)
	}
	agree(t, pool, s.files[0], trials()[0])
}

func (s *suite) guards(t *testing.T, pool averaging.Pool) {
	refused := func(name string, err error, want string) {
		t.Helper()
		if !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want bad input that mentions %q", name, err, want)
		}
	}
	whole := NPY(s.memory[0], 0, rows)
	_, err := solveWith(t.Context(), pool, s.open(t, s.Publish(t, "allowed-not/secret.npy", whole)), func() {})
	refused("a file outside the root", err, "secret.npy")

	_, err = solveWith(t.Context(), pool, s.open(t, s.Publish(t, "allowed/changing.npy", whole)), func() {
		s.Publish(t, "allowed/changing.npy", append(NPY(s.memory[1], 0, rows), 0))
	})
	WantError(t, err, "changing.npy")

	spoiled := s.memory[0]
	spoiled.Targets = slices.Clone(spoiled.Targets)
	spoiled.Targets[700] = math.NaN()
	_, err = solveWith(t.Context(), pool, spoiled, func() {})
	refused("a NaN", err, "row 700")

	s.badMessages(t, pool)
	agree(t, pool, s.memory[0], trials()[0])
}

func (s *suite) badMessages(t *testing.T, pool averaging.Pool) {
	worker := 0
	if roster, ok := pool.(averaging.Roster); ok {
		worker = roster.Workers()[0]
	}
	later := wire.Encode(&wire.Order{})
	later[0]++
	for want, message := range map[string][]byte{
		"malformed":     []byte("hello"),
		"version":       later,
		"malformed job": wire.Encode(&wire.Order{Job: []byte("{")}),
		"memory":        wire.Encode(&wire.Piece{Solve: []byte("s"), Size: math.MaxInt}),
	} {
		var status wire.Status
		reply, err := pool.Call(t.Context(), worker, message)
		if err == nil {
			err = wire.Decode(&status, reply)
		}
		if err != nil || status.Code < wire.Unable || !strings.Contains(string(status.Text), want) {
			t.Errorf("got %q and %v, want an error reply that mentions %q", status.Text, err, want)
		}
	}
}
