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

func duration(seconds float64) string {
	for _, unit := range []string{"s", "ms", "µs"} {
		if seconds >= 0.9995 {
			return fmt.Sprintf("%.3g %s", seconds, unit)
		}
		seconds *= 1000
	}
	return fmt.Sprintf("%.3g ns", seconds)
}

func size(bytes float64) string {
	for _, unit := range []string{"B", "kB", "MB"} {
		if bytes < 999.5 {
			return fmt.Sprintf("%.3g %s", bytes, unit)
		}
		bytes /= 1000
	}
	return fmt.Sprintf("%.3g GB", bytes)
}
