package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
)

type kernelSettings struct {
	raceSettings
	only, python string
	peers        []string
}

func kernelsCommand() *cobra.Command {
	var s kernelSettings
	cmd := &cobra.Command{
		Use:   "kernels",
		Short: "Time each kernel beside gonum, OpenBLAS, NumPy and SciPy",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return s.run(cmd.Context(), cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	s.declare(cmd, 9)
	cmd.Flags().StringVar(&s.only, "only", "", "time only the kernels whose names match this regular expression")
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has NumPy")
	cmd.Flags().StringArrayVar(&s.peers, "peer", nil, "another program to time, which speaks as bench/internal/peer says")
	return cmd
}

func (s kernelSettings) run(ctx context.Context, out, log io.Writer) error {
	cases, err := matching(s.only, "kernel", kernelCases(s.shrink))
	if err != nil {
		return err
	}
	others, err := startPeers(ctx, log, s.python, s.peers)
	if err != nil {
		return err
	}
	defer others.close()

	report := kernelReport{Machine: thisMachine(), Peers: []peer.Hello{}}
	for _, p := range others {
		report.Peers = append(report.Peers, p.Hello)
	}
	for _, c := range cases {
		_, _ = fmt.Fprintln(log, "timing", c.name)
		timings, err := race(ctx, s.rounds, s.contenders(c, others))
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		report.Results = append(report.Results, newKernelResult(c, timings))
	}
	if err := report.print(out); err != nil {
		return err
	}
	if err := s.writeJSON("kernels.json", report); err != nil {
		return err
	}
	return report.draw(filepath.Join(s.out, "kernels.png"))
}

func (s kernelSettings) contenders(c kernelCase, others peers) []contender {
	contenders, rest := c.setUp(), spinning/time.Duration(s.shrink)
	runtime.GC() // now, so that it takes no core from a run
	if c.task.Repeats > 0 {
		rest = 0 // work on one thread starts no others
	}
	if openblas.Enabled {
		for i, own := range contenders {
			contenders[i] = resting(rest, own)
		}
	}
	return append(contenders, others.contenders(c.task, rest)...)
}
