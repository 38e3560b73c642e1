package averaging_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

func gather(ctx context.Context, pool averaging.Pool, requests [][]byte, receive func(int, []byte) error) error {
	call := func(ctx context.Context, k int) ([]byte, error) { return pool.Call(ctx, k, requests[k]) }
	return parallel.Gather(ctx, parallel.Indices(len(requests)), call, receive)
}

func TestGatherMatchesRepliesAndKeepsTheLimit(t *testing.T) {
	var running atomic.Int32
	workers, requests := make([]averaging.Handler, 50), slices.Repeat([][]byte{{}}, 50)
	for k := range workers {
		requests[k] = []byte{byte(k)}
		workers[k] = func(_ context.Context, request []byte) ([]byte, error) {
			defer running.Add(-1)
			if running.Add(1) > 2 {
				return nil, errors.New("more than 2 at once")
			}
			runtime.Gosched()
			return []byte{request[0], byte(k)}, nil
		}
	}
	replies := map[int][]byte{}
	err := gather(t.Context(), averaging.Goroutines(2, workers), requests, func(k int, reply []byte) error {
		replies[k] = reply
		return nil
	})
	if err != nil || len(replies) != len(requests) {
		t.Fatalf("%d replies: %v", len(replies), err)
	}
	for k, reply := range replies {
		if int(reply[0]) != k || int(reply[1]) != k {
			t.Errorf("reply %d is %v", k, reply)
		}
	}
}

func TestGatherReportsTheFailureAndStopsTheRest(t *testing.T) {
	wait := func(ctx context.Context, _ []byte) ([]byte, error) {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	for want, workers := range map[string][]averaging.Handler{
		"broken":      {wait, wait, func(context.Context, []byte) ([]byte, error) { return nil, errors.New("broken") }},
		"panic: boom": {wait, func(context.Context, []byte) ([]byte, error) { panic("boom") }, wait},
		"no worker 2": {wait, wait},
		"enough":      {wait, wait, func(context.Context, []byte) ([]byte, error) { return nil, nil }},
	} {
		err := gather(t.Context(), averaging.Goroutines(3, workers), slices.Repeat([][]byte{{}}, 3), func(int, []byte) error { return errors.New("enough") })
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
