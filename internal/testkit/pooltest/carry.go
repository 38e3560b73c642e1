package pooltest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
)

// NewHandler returns a worker that echoes any request but these:
//
//	hold       waits until it is cancelled
//	held       replies with the number of those that wait
//	sleep D    replies after the duration D
//	spin       computes for ever, heedless of its context
//	fail       fails
//	panic      panics
//	pid        replies with its process's ID
func NewHandler() averaging.Handler {
	var held atomic.Int64
	return func(ctx context.Context, request []byte) ([]byte, error) {
		switch command, argument, _ := bytes.Cut(request, []byte(" ")); string(command) {
		case "hold":
			held.Add(1)
			defer held.Add(-1)
			<-ctx.Done()
			return nil, ctx.Err()
		case "held":
			return fmt.Append(nil, held.Load()), nil
		case "sleep":
			duration, err := time.ParseDuration(string(argument))
			time.Sleep(duration)
			return []byte("slept"), errors.Join(err, ctx.Err())
		case "spin":
			for held.Add(1); held.Load() > 0; {
				continue
			}
		case "fail":
			return nil, errors.New("failed as asked")
		case "panic":
			panic("panicked as asked")
		case "pid":
			return fmt.Append(nil, os.Getpid()), nil
		}
		return bytes.Clone(request), nil
	}
}

// Noise returns bytes that a handler echoes.
func Noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8), byte(size >> 16)}).Read(b)
	return b
}

// Echo checks that a message of some size goes to a worker and comes back.
func Echo(t *testing.T, pool averaging.Pool, worker, size int) {
	t.Helper()
	request := Noise(size)
	if reply, err := pool.Call(t.Context(), worker, request); err != nil || !bytes.Equal(reply, request) {
		t.Errorf("worker %d echoed %d bytes as %d others, with the error %v", worker, size, len(reply), err)
	}
}

// Number returns a worker's reply to a command, such as pid.
func Number(t *testing.T, pool averaging.Pool, worker int, command string) int {
	t.Helper()
	reply, err := pool.Call(t.Context(), worker, []byte(command))
	n, notNumber := strconv.Atoi(string(reply))
	if err != nil || notNumber != nil {
		t.Fatalf("worker %d answered %s with %q and the error %v", worker, command, reply, err)
	}
	return n
}

// Go starts a call, and returns the channel of its error.
func Go(ctx context.Context, pool averaging.Pool, worker int, request []byte) <-chan error {
	result := make(chan error, 1)
	go func() {
		_, err := pool.Call(ctx, worker, request)
		result <- err
	}()
	return result
}

// Hold starts a call that never ends by itself, and returns when an idle worker has it.
func Hold(ctx context.Context, t *testing.T, pool averaging.Pool, worker int) <-chan error {
	t.Helper()
	result := Go(ctx, pool, worker, []byte("hold"))
	Eventually(t, "the worker has the call", func() bool { return Number(t, pool, worker, "held") == 1 })
	return result
}

// Carries tests a pool whose workers, numbered from zero, are those of NewHandler.
func Carries(t *testing.T, pool averaging.Pool, workers int) {
	t.Run("sizes", func(t *testing.T) {
		for _, size := range []int{0, 1, 32<<10 - 1, 32 << 10, 32<<10 + 1, 1<<20 + 3, 9 << 20} {
			Echo(t, pool, workers-1, size)
		}
	})
	t.Run("many at once", func(t *testing.T) {
		var calls sync.WaitGroup
		for k := range 200 {
			calls.Go(func() { Echo(t, pool, k%workers, 499*k) })
		}
		calls.Wait()
	})
	t.Run("cancel", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		result := Hold(ctx, t, pool, 0)
		cancel()
		if err := Receive(t, result); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled call returned %v", err)
		}
		Eventually(t, "the worker drops the call", func() bool { return Number(t, pool, 0, "held") == 0 })
	})
	t.Run("errors", func(t *testing.T) {
		for _, command := range []string{"fail", "panic"} {
			_, err := pool.Call(t.Context(), 0, []byte(command))
			WantError(t, err, "ed as asked")
		}
		Echo(t, pool, 0, 10)
	})
}
