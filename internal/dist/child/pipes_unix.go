//go:build unix

package child

import (
	"os"
	"os/exec"
	"syscall"
)

// bequeath passes two files to a command, and returns the descriptors that it will have.
func bequeath(cmd *exec.Cmd, a, b *os.File) (uintptr, uintptr) {
	cmd.ExtraFiles = []*os.File{a, b}
	return 3, 4
}

func inherited(fd uintptr) *os.File {
	syscall.CloseOnExec(int(fd))
	// A blocking read works too, but holds a thread's turn until the runtime notices.
	_ = syscall.SetNonblock(int(fd), true)
	return os.NewFile(fd, "parent")
}
