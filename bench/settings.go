package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// settings are the flags that every benchmark takes.
type settings struct {
	out    string
	shrink int
}

const maxShrink = 100

func (s *settings) declare(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.out, "out", "bench-results", "folder for the data and the charts")
	cmd.Flags().IntVar(&s.shrink, "shrink", 1, "divide the sizes by this, for a quick trial")
	cmd.Args = cobra.NoArgs
	cmd.PreRunE = func(*cobra.Command, []string) error { return s.prepare() }
}

func (s settings) prepare() error {
	if s.shrink < 1 || s.shrink > maxShrink {
		return fmt.Errorf("--shrink must be from 1 to %d", maxShrink)
	}
	return errors.Join(simd.CheckEnvironment(), os.MkdirAll(s.out, 0o777))
}

// raceSettings are the flags of a benchmark that races contenders.
type raceSettings struct {
	settings
	rounds int
}

func (s *raceSettings) declare(cmd *cobra.Command, rounds int) {
	s.settings.declare(cmd)
	cmd.Flags().IntVar(&s.rounds, "rounds", rounds, "runs of each contender, of which the best counts; slow ones get fewer")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if s.rounds < 1 {
			return errors.New("--rounds must be positive")
		}
		return s.prepare()
	}
}

// matching returns the cases that --only picks.
func matching[T fmt.Stringer](only, kind string, cases []T) ([]T, error) {
	pattern, err := regexp.Compile(only)
	if err != nil {
		return nil, fmt.Errorf("--only: %w", err)
	}
	cases = slices.DeleteFunc(cases, func(c T) bool { return !pattern.MatchString(c.String()) })
	if len(cases) == 0 {
		return nil, fmt.Errorf("--only %q matches no %s", only, kind)
	}
	return cases, nil
}

func (s settings) writeJSON(name string, report any) error {
	text, err := json.MarshalIndent(report, "", "\t")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(s.out, name), append(text, '\n'), 0o666)
}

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
