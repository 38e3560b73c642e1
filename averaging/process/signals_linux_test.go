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

	"github.com/sketchopt/sketchopt/internal/testkit/linktest"
)

func TestKilledChild(t *testing.T) {
	linktest.NoLeaks(t)
	pool := startCarriers(t, 2, time.Hour)
	result := linktest.Hold(t.Context(), t, pool, 0)
	linktest.Signal(t, linktest.Number(t, pool, 0, "pid"), syscall.SIGKILL)
	linktest.WantError(t, linktest.Receive(t, result), "its process ended (signal: killed)")
	wantWorkers(t, pool, 1)
	_, err := pool.Call(t.Context(), 0, nil)
	linktest.WantError(t, err, "signal: killed")
	linktest.Echo(t, pool, 1, 10)
}

func TestFrozenChildIsKilledButABusyOneIsNot(t *testing.T) {
	t.Parallel()
	pool := startCarriers(t, 3, timeout)
	busy := linktest.Go(t.Context(), pool, 2, []byte("spin"))
	called, idle := linktest.Number(t, pool, 0, "pid"), linktest.Number(t, pool, 1, "pid")
	linktest.Freeze(t, called)
	linktest.Freeze(t, idle)
	_, err := pool.Call(t.Context(), 0, make([]byte, 1<<20))
	linktest.WantError(t, err, "silent for 700ms")
	linktest.Eventually(t, "both are killed", func() bool { return linktest.Dead(called) && linktest.Dead(idle) })
	select {
	case err := <-busy:
		t.Errorf("the busy worker's call ended: %v", err)
	case <-time.After(timeout / 2):
	}
	wantWorkers(t, pool, 2)
}

func TestAFullPipeHoldsUpNeitherCallNorClose(t *testing.T) {
	linktest.NoLeaks(t)
	pool := startCarriers(t, 1, time.Hour)
	linktest.Freeze(t, linktest.Number(t, pool, 0, "pid"))
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	var calls []<-chan error
	for range 40 {
		calls = append(calls, linktest.Go(ctx, pool, 0, make([]byte, 64<<10)))
	}
	for _, call := range calls {
		if err := linktest.Receive(t, call); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a call returned %v", err)
		}
	}
	if err := pool.Close(); err != nil || len(linktest.Children(os.Getpid())) > 0 {
		t.Errorf("Close returned %v, and left %v", err, linktest.Children(os.Getpid()))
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
	children = linktest.Children(parent.Process.Pid)
	if len(children) != 2 {
		t.Fatalf("the parent has the children %v", children)
	}
	return parent, children, stderr
}

func TestNoChildOutlivesAKilledParent(t *testing.T) {
	t.Parallel()
	parent, children, _ := startParent(t)
	linktest.Freeze(t, children[0])
	linktest.Signal(t, parent.Process.Pid, syscall.SIGKILL)
	linktest.Eventually(t, "the children die", func() bool { return linktest.Dead(children[0]) && linktest.Dead(children[1]) })
	linktest.WantError(t, parent.Wait(), "killed")
}

func TestSuspendingAndInterruptingTheGroupHarmsNoChild(t *testing.T) {
	t.Parallel()
	parent, children, stderr := startParent(t)
	group := -parent.Process.Pid
	linktest.Signal(t, group, syscall.SIGSTOP)
	time.Sleep(timeout * 3 / 2)
	linktest.Signal(t, group, syscall.SIGCONT)
	time.Sleep(timeout / 4)
	linktest.Signal(t, group, syscall.SIGINT)
	if err := parent.Wait(); err != nil || stderr.Len() > 0 {
		t.Errorf("the parent ended with %v, and printed %q", err, stderr)
	}
	if !linktest.Dead(children[0]) || !linktest.Dead(children[1]) {
		t.Error("a child remains")
	}
}
