//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// A job is the command, in a process group of its own as at a terminal.
type job struct {
	*exec.Cmd
	stdout strings.Builder
	stderr *bufio.Reader
}

func startJob(t *testing.T, args string) *job {
	t.Helper()
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	j := &job{Cmd: exec.CommandContext(t.Context(), program, strings.Fields(args)...)}
	j.Env, j.SysProcAttr, j.Stdout = append(os.Environ(), asCommand+"=1", "NATS_TOKEN=secret", "GORACE=atexit_sleep_ms=0"), &syscall.SysProcAttr{Setpgid: true}, &j.stdout
	stderr, err := j.StderrPipe()
	if err == nil {
		err = j.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	j.stderr = bufio.NewReader(stderr)
	t.Cleanup(func() { _ = j.Wait() })
	return j
}

// await returns the rest of the first message that has some words.
func (j *job) await(t *testing.T, words string) string {
	t.Helper()
	for all := ""; ; {
		line, err := j.stderr.ReadString('\n')
		if _, rest, found := strings.Cut(line, words); found {
			return strings.TrimSpace(rest)
		}
		all += line
		if err != nil {
			t.Fatalf("%q never said %q:\n%s", j.Args[1:], words, all)
		}
	}
}

// end returns the rest of the messages, which end only when the job's children have too.
func (j *job) end() (status int, messages string) {
	rest, _ := io.ReadAll(j.stderr)
	_ = j.Wait()
	return j.ProcessState.ExitCode(), string(rest)
}

func TestWorkersJoinFromOutside(t *testing.T) {
	_, want := inMonths(t)
	fit := startJob(t, "fit --json --on nats --listen 127.0.0.1:0 --local 0 --patience 1m --shard months")
	url := fit.await(t, "can join at ")
	if status, messages := startJob(t, "worker --token wrong --on "+url).end(); status == exitDone || !strings.Contains(strings.ToLower(messages), "authorization") {
		t.Errorf("a wrong token gave status %d: %s", status, messages)
	}
	workers := []*job{startJob(t, "worker --root months/2.npy --on "+url), startJob(t, "worker --root months/1.csv --root months/3.npy --on "+url)}
	var r report
	if status, messages := fit.end(); status != exitDone || json.Unmarshal([]byte(fit.stdout.String()), &r) != nil {
		t.Fatalf("status %d: %s", status, messages)
	}
	mattest.NearVec(t, "x", r.all(), want, 1e-8)
	for _, worker := range workers {
		if err := worker.Process.Signal(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		if status, messages := worker.end(); status != exitDone {
			t.Errorf("a worker ended with status %d: %s", status, messages)
		}
	}
}

// The command gives itself less than a second. The limit here allows for a loaded machine, and
// the solve would take far longer.
func TestInterruptStopsEverything(t *testing.T) {
	inMonths(t)
	for _, on := range []string{"goroutines", "processes", "nats"} {
		fit := startJob(t, "fit --watch --workers 3 --method ihs --safeguard none --step 1e-9 --max-iter 100000000 months --on "+on)
		fit.await(t, "round 2")
		began := time.Now()
		if err := syscall.Kill(-fit.Process.Pid, syscall.SIGINT); err != nil {
			t.Fatal(err)
		}
		status, messages := fit.end()
		if took := time.Since(began); status != exitFailure || !strings.HasSuffix(messages, "sketchopt: interrupted\n") || took > 10*grace {
			t.Errorf("%s: status %d after %v: %s", on, status, took, messages[max(0, len(messages)-200):])
		}
		if strings.Contains(fit.stdout.String(), " converged") {
			t.Errorf("%s: an interrupted solve printed %s", on, &fit.stdout)
		}
	}
}

func TestInterruptStopsARead(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := syscall.Mkfifo("slow.csv", 0o600); err != nil {
		t.Skip(err)
	}
	fit := startJob(t, "fit slow.csv")
	pipe, err := os.OpenFile("slow.csv", os.O_WRONLY, 0) // this waits for the reader
	err = errors.Join(err, fit.Process.Signal(os.Interrupt))
	if err != nil {
		t.Fatal(err)
	}
	defer pipe.Close()
	if status, messages := fit.end(); status != exitFailure || messages != "sketchopt: interrupted\n" {
		t.Errorf("status %d: %s", status, messages)
	}
}
