package main

import (
	"fmt"
	"runtime"

	"github.com/klauspost/cpuid/v2"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A machine is what a figure must be quoted with.
type machine struct {
	CPU      string `json:"cpu"`
	Threads  int    `json:"threads"`
	Go       string `json:"go"`
	Kernels  string `json:"kernels"`
	OpenBLAS bool   `json:"openblas"`
}

func thisMachine() machine {
	return machine{
		CPU:     fmt.Sprintf("%s (family %d, model %d)", cpuid.CPU.BrandName, cpuid.CPU.Family, cpuid.CPU.Model),
		Threads: runtime.GOMAXPROCS(0), Go: runtime.Version(), Kernels: simd.F64.Name, OpenBLAS: openblas.Enabled,
	}
}

func (m machine) String() string {
	build := "default build"
	if m.OpenBLAS {
		build = "OpenBLAS build"
	}
	return fmt.Sprintf("%s, %d threads, %s, %s kernels, %s", m.CPU, m.Threads, m.Go, m.Kernels, build)
}

func duration(seconds float64) string { return inUnits(1e9*seconds, "ns", "µs", "ms", "s") }
func size(bytes float64) string       { return inUnits(bytes, "B", "kB", "MB", "GB") }

// inUnits gives three digits of v, which is in the first of some units that rise by thousands.
func inUnits(v float64, units ...string) string {
	for v >= 999.5 && len(units) > 1 {
		v, units = v/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", v, units[0])
}
