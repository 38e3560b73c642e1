package process

import (
	"bufio"
	"context"
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

func TestKilledChild(t *testing.T) {
	pooltest.NoLeaks(t)
	pool := startCarriers(t, 2, time.Hour)
	result := pooltest.Hold(t.Context(), t, pool, 0)
	pooltest.Signal(t, pooltest.Number(t, pool, 0, "pid"), syscall.SIGKILL)
	pooltest.WantError(t, pooltest.Receive(t, result), "its process ended (signal: killed)")
	wantWorkers(t, pool, 1)
	_, err := pool.Call(t.Context(), 0, nil)
	pooltest.WantError(t, err, "signal: killed")
	pooltest.Echo(t, pool, 1, 10)
}

func TestFrozenChildIsKilledButABusyOneIsNot(t *testing.T) {
	t.Parallel()
	pool := startCarriers(t, 3, timeout)
	busy := pooltest.Go(t.Context(), pool, 2, []byte("spin"))
	called, idle := pooltest.Number(t, pool, 0, "pid"), pooltest.Number(t, pool, 1, "pid")
	pooltest.Freeze(t, called)
	pooltest.Freeze(t, idle)
	_, err := pool.Call(t.Context(), 0, make([]byte, 1<<20))
	pooltest.WantError(t, err, "silent for 700ms")
	pooltest.Eventually(t, "both are killed", func() bool { return pooltest.Dead(called) && pooltest.Dead(idle) })
	select {
	case err := <-busy:
		t.Errorf("the busy worker's call ended: %v", err)
	case <-time.After(timeout / 2):
	}
	wantWorkers(t, pool, 2)
}

func TestAFullPipeHoldsUpNeitherCallNorClose(t *testing.T) {
	pooltest.NoLeaks(t)
	pool := startCarriers(t, 1, time.Hour)
	pooltest.Freeze(t, pooltest.Number(t, pool, 0, "pid"))
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	var calls []<-chan error
	for range 40 {
		calls = append(calls, pooltest.Go(ctx, pool, 0, make([]byte, 64<<10)))
	}
	for _, call := range calls {
		if err := pooltest.Receive(t, call); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a call returned %v", err)
		}
	}
	if err := pool.Close(); err != nil || len(pooltest.Children(os.Getpid())) > 0 {
		t.Errorf("Close returned %v, and left %v", err, pooltest.Children(os.Getpid()))
	}
}

// startParent runs beParent in a process group of its own, as a shell would.
func startParent(t *testing.T) (parent *exec.Cmd, children []int, stderr *strings.Builder) {
	parent, stderr = exec.CommandContext(t.Context(), os.Args[0], "parent"), new(strings.Builder)
	parent.SysProcAttr, parent.Stderr = &syscall.SysProcAttr{Setpgid: true}, stderr
	parent.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	stdout, err := parent.StdoutPipe()
	err = errors.Join(err, parent.Start())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := bufio.NewReader(stdout).ReadString('\n'); err != nil {
		t.Fatalf("the parent ended with %v: %s", parent.Wait(), stderr)
	}
	children = pooltest.Children(parent.Process.Pid)
	if len(children) != 2 {
		t.Fatalf("the parent has the children %v", children)
	}
	return parent, children, stderr
}

func TestNoChildOutlivesAKilledParent(t *testing.T) {
	t.Parallel()
	parent, children, _ := startParent(t)
	pooltest.Freeze(t, children[0])
	pooltest.Signal(t, parent.Process.Pid, syscall.SIGKILL)
	pooltest.Eventually(t, "the children die", func() bool { return pooltest.Dead(children[0]) && pooltest.Dead(children[1]) })
	pooltest.WantError(t, parent.Wait(), "killed")
}

func TestSuspendingAndInterruptingTheGroupHarmsNoChild(t *testing.T) {
	t.Parallel()
	parent, children, stderr := startParent(t)
	group := -parent.Process.Pid
	pooltest.Signal(t, group, syscall.SIGSTOP)
	time.Sleep(timeout * 3 / 2)
	pooltest.Signal(t, group, syscall.SIGCONT)
	time.Sleep(timeout / 4)
	pooltest.Signal(t, group, syscall.SIGINT)
	if err := parent.Wait(); err != nil || stderr.Len() > 0 {
		t.Errorf("the parent ended with %v, and printed %q", err, stderr)
	}
	if !pooltest.Dead(children[0]) || !pooltest.Dead(children[1]) {
		t.Error("a child remains")
	}
}
