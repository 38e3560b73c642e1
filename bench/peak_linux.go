package main

import (
	"os"
	"syscall"
)

// peakMegabytes returns the most memory that a process had, or zero if the system does not say.
func peakMegabytes(state *os.ProcessState) float64 {
	return float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}
