package pooltest

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// status returns the state and the parent of a process, or nothing if there is none.
func status(pid int) (state string, parent int) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err == nil {
		_, _ = fmt.Sscan(string(stat[strings.LastIndexByte(string(stat), ')')+1:]), &state, &parent)
	}
	return state, parent
}

// Dead reports whether a process has ended, even if nobody has yet reaped it.
func Dead(pid int) bool {
	state, _ := status(pid)
	return state == "" || state == "Z" || state == "X"
}

// Children returns those of a process, with any that it has failed to reap.
func Children(pid int) (children []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range paths {
		candidate, _ := strconv.Atoi(filepath.Base(path))
		if _, parent := status(candidate); parent == pid {
			children = append(children, candidate)
		}
	}
	return children
}

// Signal signals a process, or with a negative ID a group.
func Signal(t *testing.T, pid int, signal syscall.Signal) {
	t.Helper()
	if err := syscall.Kill(pid, signal); err != nil {
		t.Fatalf("signalling %d: %v", pid, err)
	}
}

// Freeze stops a process, and returns when all of its threads have stopped.
func Freeze(t *testing.T, pid int) {
	t.Helper()
	Signal(t, pid, syscall.SIGSTOP)
	Eventually(t, "the process stops", func() bool {
		threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
		for _, thread := range threads {
			id, _ := strconv.Atoi(thread.Name())
			if state, _ := status(id); state != "T" && state != "" {
				return false
			}
		}
		return true
	})
}
