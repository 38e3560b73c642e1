package child

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
)

// A Process is what a parent has of a child.
type Process struct {
	// In goes to the child, and Out comes from it.
	In, Out *os.File

	cmd    *exec.Cmd
	reaped chan struct{}
}

func spawn(plan Plan, threads int) (*Process, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	p := &Process{cmd: exec.Command(program, plan.Args...), reaped: make(chan struct{})}
	var childIn, childOut *os.File
	childIn, p.In, err = os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childIn.Close()
	p.Out, childOut, err = os.Pipe()
	if err != nil {
		p.In.Close()
		return nil, err
	}
	defer childOut.Close()

	in, out := bequeath(p.cmd, childIn, childOut)
	p.cmd.Env = append(os.Environ(),
		fmt.Sprintf("%s=%s %d %d %d", variable, plan.Role, threads, in, out),
		// The spare lets messages flow while every thread computes.
		fmt.Sprint("GOMAXPROCS=", threads+1),
		fmt.Sprint("OPENBLAS_NUM_THREADS=", threads),
		fmt.Sprint("OMP_NUM_THREADS=", threads),
	)
	// The parent's standard output may be its result.
	p.cmd.Stdout, p.cmd.Stderr = os.Stderr, os.Stderr

	started := make(chan error)
	go func() {
		defer close(p.reaped)
		// To Linux a child's parent is a thread, which must therefore last as long.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := start(p.cmd, threads)
		started <- err
		if err == nil {
			_ = p.cmd.Wait() // Kill reports the state
		}
	}()
	if err := <-started; err != nil {
		p.In.Close()
		p.Out.Close()
		return nil, err
	}
	return p, nil
}

// Abort kills the child, even a stopped one, and closes its pipes. It does not wait.
func (p *Process) Abort() {
	_ = p.cmd.Process.Kill() // fails only if it has ended
	p.In.Close()
	p.Out.Close()
}

// Kill aborts the child, waits until it is gone, and says how it ended. A worker keeps
// nothing but caches, so there is nothing for it to finish.
func (p *Process) Kill() string {
	p.Abort()
	<-p.reaped
	return p.cmd.ProcessState.String()
}

// KillAll kills the children side by side.
func KillAll(children []*Process) {
	for _, p := range children {
		p.Abort()
	}
	for _, p := range children {
		<-p.reaped
	}
}
