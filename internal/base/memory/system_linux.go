package memory

import (
	"fmt"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

func swap() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	return float64(info.Totalswap) * float64(info.Unit)
}

func dataLimit() float64 { return rlimit(unix.RLIMIT_DATA) }

// addressSpace returns what its limit leaves for the heap. The runtime's reservations take over
// a gigabyte of it, and mapped files take their size.
func addressSpace() float64 {
	limit := rlimit(unix.RLIMIT_AS)
	if math.IsInf(limit, 1) {
		return limit
	}
	var all, data, other float64
	pages, _ := os.ReadFile("/proc/self/statm")
	_, err := fmt.Sscan(string(pages), &all, &other, &other, &other, &other, &data)
	if err != nil {
		return limit
	}
	return max(0, limit-(all-data)*float64(os.Getpagesize()))
}

func rlimit(resource int) float64 {
	var l unix.Rlimit
	if unix.Getrlimit(resource, &l) != nil || l.Cur == unix.RLIM_INFINITY {
		return math.Inf(1)
	}
	return float64(l.Cur)
}
