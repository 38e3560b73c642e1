package lambdatest

import (
	"bytes"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

const stopSignal = syscall.SIGSTOP

// dieWithParent covers a test that ends without Close. A handler exits when its emulator has.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}

// children returns those of a process. The emulator gives its handler a process group of its own,
// so no signal to a group reaches both.
func children(parent int) (found []*os.Process) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// The line is "pid (name) state parent ...", and is empty if the process has ended.
		stat, _ := os.ReadFile("/proc/" + entry.Name() + "/stat")
		fields := bytes.Fields(stat[bytes.LastIndexByte(stat, ')')+1:])
		if len(fields) < 2 || string(fields[1]) != strconv.Itoa(parent) {
			continue
		}
		if child, err := os.FindProcess(pid); err == nil {
			found = append(found, child)
		}
	}
	return found
}
