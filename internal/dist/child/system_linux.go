package child

import (
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// start starts a child from a locked thread, which must last as long as the child does.
func start(cmd *exec.Cmd, threads int) error {
	// This ends even a child that is stopped, and so cannot see its pipe close.
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	// Whenever a Go program wakes, its monitor thread takes dozens of short naps, and each
	// interrupts a busy core. A child inherits the slack that spaces them out. With several
	// threads, that would also delay their sharing of work.
	if before, err := unix.PrctlRetInt(unix.PR_GET_TIMERSLACK, 0, 0, 0, 0); err == nil && threads == 1 {
		setTimerSlack(time.Millisecond)
		defer setTimerSlack(time.Duration(before))
	}
	return cmd.Start()
}

func setTimerSlack(slack time.Duration) {
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(slack), 0, 0, 0) // only the speed depends on it
}
