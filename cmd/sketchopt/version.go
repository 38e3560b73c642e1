package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A build is the result of version. Its JSON fields are a promise to users.
type build struct {
	Version string `json:"version"`
	Go      string `json:"go"`
	OS      string `json:"os"`
	Arch    string `json:"arch"`
	CPU     string `json:"cpu"`
	Backend string `json:"backend"`
}

func newVersionCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "version [flags]",
		Short: "Print the version, and the CPU path and back end in use",
		Long: `Version prints the release, the Go that built it, the kernels that run on this CPU (avx512,
avx2, neon or generic), and the back end for products and factorisations (native or openblas).`,
		Example: `  sketchopt version
  SKETCHOPT_CPU=generic sketchopt version --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return printResult(cmd, thisBuild(), asJSON) },
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, jsonUsage)
	return cmd
}

func thisBuild() build {
	b := build{Version: "(devel)", Go: runtime.Version(), OS: runtime.GOOS, Arch: runtime.GOARCH, CPU: simd.F64.Name, Backend: "native"}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		b.Version = info.Main.Version
	}
	if openblas.Enabled {
		b.Backend = "openblas"
	}
	return b
}

func (b build) String() string {
	return fmt.Sprintf("sketchopt  %s\nbuilt by   %s for %s/%s\nCPU path   %s\nback end   %s\n", b.Version, b.Go, b.OS, b.Arch, b.CPU, b.Backend)
}
