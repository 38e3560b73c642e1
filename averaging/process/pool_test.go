package process

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

// timeout is short, for tests that wait for it, yet more than a loaded machine's delays.
const timeout = 700 * time.Millisecond

// TestMain is, by its first argument, several programs.
func TestMain(m *testing.M) {
	switch append(os.Args, "")[1] {
	case "carrier":
		serve(newCarrier)
	case "chatty":
		fmt.Print("\n")
		serve(newCarrier)
	case "reader":
		opener, err := dataset.Under([]string{os.Args[2]}, dataset.OpenerOptions{})
		if err != nil {
			log.Fatal(err)
		}
		Serve(WorkerOptions{Opener: opener})
	case "forgetful":
		_, _ = Start(context.Background(), Options{Args: []string{"carrier"}})
	case "parent":
		if err := beParent(); err != nil {
			log.Fatal(err)
		}
	default:
		Serve(WorkerOptions{})
		os.Exit(m.Run())
	}
	os.Exit(0)
}

func newCarrier(config host.Config) averaging.Handler {
	handle := pooltest.NewHandler()
	return func(ctx context.Context, request []byte) ([]byte, error) {
		switch command, argument, _ := bytes.Cut(request, []byte(" ")); string(command) {
		case "threads":
			return fmt.Appendf(nil, "%d %d %s", config.Threads, runtime.GOMAXPROCS(0), os.Getenv("OPENBLAS_NUM_THREADS")), nil
		case "print":
			fmt.Print("\n")
		case "fetch":
			data, release, err := config.Fetch(ctx, string(argument))
			if err != nil {
				return nil, err
			}
			defer release()
			return bytes.Clone(data), nil
		}
		return handle(ctx, request)
	}
}

// beParent keeps two children busy, says so, and at Ctrl-C checks that both still answer.
func beParent() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	pool, err := Start(ctx, Options{Children: 2, Timeout: timeout, Args: []string{"carrier"}})
	if err != nil {
		return err
	}
	var calls []<-chan error
	for k := range 2 {
		calls = append(calls, pooltest.Go(context.Background(), pool, k, []byte("spin")))
		for held := []byte("0"); string(held) == "0" && err == nil; {
			held, err = pool.Call(ctx, k, []byte("held"))
		}
	}
	fmt.Println("busy")
	<-ctx.Done()
	for k, call := range calls {
		if _, failed := pool.Call(context.Background(), k, nil); failed != nil || len(call) > 0 {
			err = errors.Join(err, fmt.Errorf("worker %d lost a call", k), failed)
		}
	}
	return errors.Join(err, pool.Close())
}

func start(t *testing.T, opt Options) *Pool {
	t.Helper()
	pool, err := Start(t.Context(), opt)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pool.Close() })
	return pool
}

func startCarriers(t *testing.T, workers int, timeout time.Duration) *Pool {
	t.Helper()
	return start(t, Options{Children: workers, Timeout: timeout, Args: []string{"carrier"}})
}

func wantWorkers(t *testing.T, pool *Pool, want ...int) {
	t.Helper()
	if got := pool.Workers(); !slices.Equal(got, want) {
		t.Errorf("the workers are %v, want %v", got, want)
	}
}

func TestCarries(t *testing.T) {
	pooltest.NoLeaks(t)
	pool := startCarriers(t, 3, 0)
	wantWorkers(t, pool, 0, 1, 2)
	pooltest.Carries(t, pool, 3)
	_, err := pool.Call(t.Context(), 3, nil)
	pooltest.WantError(t, err, "no worker 3")

	result := pooltest.Hold(t.Context(), t, pool, 1)
	if err := pool.Close(); err != nil {
		t.Error(err)
	}
	pooltest.WantError(t, pooltest.Receive(t, result), "closed")
	wantWorkers(t, pool)
}

func TestThreadsAreDivided(t *testing.T) {
	pool := start(t, Options{Children: 2, Threads: 5, Args: []string{"carrier"}})
	for k, want := range []string{"3 4 3", "2 3 2"} {
		if got, err := pool.Call(t.Context(), k, []byte("threads")); string(got) != want {
			t.Errorf("worker %d has the threads %q, want %q; the error is %v", k, got, want, err)
		}
	}
}

func TestPrintsDoNotReachTheLink(t *testing.T) {
	pool := start(t, Options{Args: []string{"chatty"}})
	if reply, err := pool.Call(t.Context(), 0, []byte("print")); string(reply) != "print" {
		t.Errorf("got %q and the error %v", reply, err)
	}
}

func TestForgettingServeIsAnError(t *testing.T) {
	pooltest.NoLeaks(t)
	_, err := Start(t.Context(), Options{Children: 2, Args: []string{"forgetful"}})
	pooltest.WantError(t, err, "main must first call process.Serve")
}

func TestBadOptions(t *testing.T) {
	for _, opt := range []Options{{Children: -1}, {Threads: -1}, {Timeout: -1}} {
		if _, err := Start(t.Context(), opt); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%+v gave the error %v", opt, err)
		}
	}
}
