package nats

import (
	"context"
	"errors"
	"log"
	"os"
	"path"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/dist/child"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

// timeout is short, for tests that wait for it, yet more than a loaded machine's delays.
const timeout = 700 * time.Millisecond

type settings struct{ URL, Root string }

func TestMain(m *testing.M) {
	if !child.Is(child.NATS) {
		os.Exit(m.Run())
	}
	var s settings
	parent := child.Attach(&s)
	opener, badRoot := dataset.Under([]string{s.Root}, dataset.OpenerOptions{})
	conn, err := dial(s.URL)
	parent.Ready(errors.Join(badRoot, err))
	log.Fatal(Serve(context.Background(), conn, WorkerOptions{Opener: opener, Threads: parent.Threads}))
}

// startProcesses returns a pool whose workers are processes, and their IDs.
func startProcesses(t *testing.T, opt Options, workers int, root string) (*Pool, []int) {
	b := newBroker(t, new(server.Options))
	children, err := child.Start(t.Context(), child.Plan{Role: child.NATS, Count: workers, Settings: settings{b.ClientURL(), root}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { child.KillAll(children) })
	return b.pool(t, opt, workers), pooltest.Children(os.Getpid())
}

func TestConformance(t *testing.T) {
	pooltest.Conform(t, pooltest.Subject{Start: func(t *testing.T, workers int, root string) pooltest.Crew {
		opt := Options{Patience: 200 * time.Millisecond} // every refusal waits this long
		if path.Base(t.Name()) != "Healthy" {
			opt.Timeout, opt.Patience = timeout, timeout/2
		}
		pool, children := startProcesses(t, opt, workers, root)
		return pooltest.Crew{
			Pool:   pool,
			Kill:   func(k int) { pooltest.Signal(t, children[k], syscall.SIGKILL) },
			Freeze: func(k int) { pooltest.Freeze(t, children[k]) },
			GiveUp: opt.Timeout + opt.Patience,
		}
	}})
}

func TestAFrozenWorkerLeavesAndComesBack(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for a timeout")
	}
	pool, children := startProcesses(t, Options{Timeout: timeout}, 1, t.TempDir())
	pooltest.Freeze(t, children[0])
	_, err := pool.Call(t.Context(), 0, make([]byte, 4<<20))
	pooltest.WantError(t, err, "silent for 700ms")
	wantWorkers(t, pool)
	pooltest.Signal(t, children[0], syscall.SIGCONT)
	await(t, pool, 1)
	wantWorkers(t, pool, 0)
	solve(t, pool, 1, func() {})
}
