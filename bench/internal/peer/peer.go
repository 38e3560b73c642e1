// Package peer times other libraries, each in a process of its own.
//
// A peer writes a line of JSON with its Hello. Then, for each line with a Task that
// it reads, it does the task once and writes a line with a Reply. It keeps the data
// of its last task, and leaves the making of data out of its time.
//
// A solver is a peer that loads one problem before its Hello, from the folder that Save
// filled. It then gives an Answer to each Request.
package peer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// Hello introduces a peer.
type Hello struct {
	Name    string `json:"name"`
	Version string `json:"version"`
	// Kernels lists those that the peer can do.
	Kernels []string `json:"kernels,omitempty"`
}

// A Task is one kernel at one size. With A of Rows × Cols, Kernel is one of these:
//
//	fwht, rotation      of a vector of length Cols, Repeats times, on one thread
//	rotations           of each row of A, into another matrix
//	sjlt, hadamard      S·A for an S of Size rows, which is drawn inside the timing
//	drawn               the same for a Gaussian S
//	gaussian, product   S·A for a given dense S of Size rows
//	fused               Aᵀ(A·x)
//	gram                AᵀA
//	cholesky            of a matrix of order Cols
//
// "sparse sjlt" and "sparse drawn" are for an A in CSR with [SparseEntries] a row.
type Task struct {
	Kernel string `json:"kernel"`
	// Type is float32 or float64.
	Type    string `json:"type"`
	Rows    int    `json:"rows"`
	Cols    int    `json:"cols"`
	Size    int    `json:"size"`
	Repeats int    `json:"repeats"`
	// Order is "columns" if A is column-major.
	Order string `json:"order,omitempty"`
}

// SparseEntries are in each row of a sparse A: one in each tenth of the columns.
const SparseEntries = 10

// Reply is the time that a Task took.
type Reply struct {
	Seconds float64 `json:"seconds"`
}

// Random returns data for a task, between −½ and ½.
func Random[T float32 | float64](n int) []T {
	rnd, x := rand.New(rand.NewPCG(1, 2)), make([]T, n)
	for i := range x {
		x[i] = T(rnd.Float32() - 0.5)
	}
	return x
}

// PositiveDefinite returns such a matrix of order n, in its upper triangle.
func PositiveDefinite(n int) []float64 {
	a := Random[float64](n * n)
	for i := range n {
		a[i*n+i] = float64(n)
	}
	return a
}

// A Process is a running peer.
type Process struct {
	Hello
	cmd     *exec.Cmd
	tasks   io.WriteCloser
	replies *json.Decoder
	stderr  strings.Builder
}

// Start runs a peer. It unsets the variables that keep OpenBLAS from its best kernels.
func Start(ctx context.Context, name string, args ...string) (*Process, error) {
	p := &Process{cmd: exec.CommandContext(ctx, name, args...)}
	p.cmd.Stderr, p.cmd.WaitDelay = &p.stderr, time.Second
	p.cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "OPENBLAS_CORETYPE=") || strings.HasPrefix(v, "OPENBLAS_L2_SIZE=")
	})
	stdout, err := p.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.tasks, err = p.cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	p.replies = json.NewDecoder(stdout)
	if err := p.replies.Decode(&p.Hello); err != nil {
		return nil, p.failure(err)
	}
	return p, nil
}

// Time returns the seconds that the peer takes for a task.
func (p *Process) Time(t Task) (float64, error) {
	var r Reply
	if err := p.ask(t, &r); err != nil {
		return 0, err
	}
	if r.Seconds <= 0 {
		return 0, fmt.Errorf("it reports %g seconds", r.Seconds)
	}
	// The idle threads of OpenBLAS and OpenMP spin for a while, which would slow the next contender.
	if onThreads := t.Rows > 0; onThreads {
		time.Sleep(time.Duration(min(4*r.Seconds, 0.15) * float64(time.Second)))
	}
	return r.Seconds, nil
}

func (p *Process) ask(request, reply any) error {
	if err := json.NewEncoder(p.tasks).Encode(request); err != nil {
		return p.failure(err)
	}
	if err := p.replies.Decode(reply); err != nil {
		return p.failure(err)
	}
	return nil
}

// Close ends the peer's input, and waits for it to exit.
func (p *Process) Close() error { return errors.Join(p.tasks.Close(), p.cmd.Wait()) }

// failure stops the peer, and prefers its last words to err.
func (p *Process) failure(err error) error {
	timer := time.AfterFunc(time.Second, func() { _ = p.cmd.Process.Kill() })
	defer timer.Stop()
	_ = p.Close()
	if words := strings.TrimSpace(p.stderr.String()); words != "" {
		return errors.New(words[strings.LastIndexByte(words, '\n')+1:])
	}
	return err
}
