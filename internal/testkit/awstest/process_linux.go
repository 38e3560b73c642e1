package awstest

import (
	"os"
	"os/exec"
	"syscall"

	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

const stopSignal = syscall.SIGSTOP

// dieWithParent covers a test that ends without Close. A handler exits when its emulator has.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}

// signalChildren signals those of a process. The emulator gives its handler a process group of its
// own, so no signal to a group reaches both.
func signalChildren(parent int, signal os.Signal) {
	for _, pid := range pooltest.Children(parent) {
		_ = syscall.Kill(pid, signal.(syscall.Signal))
	}
}
