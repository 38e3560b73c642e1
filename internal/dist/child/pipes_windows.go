package child

import (
	"os"
	"os/exec"
	"syscall"
)

// bequeath passes two pipes to a command, and returns the handles that it will have.
func bequeath(cmd *exec.Cmd, a, b *os.File) (uintptr, uintptr) {
	cmd.SysProcAttr = &syscall.SysProcAttr{
		AdditionalInheritedHandles: []syscall.Handle{syscall.Handle(a.Fd()), syscall.Handle(b.Fd())},
	}
	return a.Fd(), b.Fd()
}

func inherited(handle uintptr) *os.File {
	syscall.CloseOnExec(syscall.Handle(handle))
	return os.NewFile(handle, "parent")
}
