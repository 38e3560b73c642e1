package child

import (
	"os/exec"
	"syscall"
)

// dieWithParent ends even a child that is stopped, and so cannot see its pipe close.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
