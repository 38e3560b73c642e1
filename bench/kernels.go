package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
)

//go:embed numpy_peer.py
var numpyPeer string

const openblasPeer = "github.com/sketchopt/sketchopt/bench/internal/openblaspeer"

func kernelsCommand() *cobra.Command {
	var s session
	cmd := s.raceCommand("kernels", "Time each kernel beside gonum, OpenBLAS, NumPy and SciPy", 9, func() error {
		return s.inWorkspace(s.timeKernels)
	})
	cmd.Flags().StringVar(&s.only, "only", "", "time only the kernels whose names match this regular expression")
	cmd.Flags().StringVar(&s.python, "python", "python3", "a Python that has NumPy")
	s.addPeerFlag(cmd)
	return cmd
}

func (s *session) addPeerFlag(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&s.programs, "peer", nil, "another program to time, which speaks as bench/internal/peer says")
}

// inviteKernelPeers starts NumPy, and the programs that --peer names.
func (s *session) inviteKernelPeers() error {
	s.invite("NumPy", s.python, "-c", numpyPeer)
	for _, program := range s.programs {
		p, err := peer.Start(s.ctx, program)
		if err != nil {
			return fmt.Errorf("--peer %s: %w", program, err)
		}
		s.peers = append(s.peers, p)
	}
	return nil
}

func (s *session) timeKernels() error {
	cases, err := matching(s.only, "kernel", kernelCases(s.shrink))
	if err != nil {
		return err
	}
	s.invite("OpenBLAS", "go", "run", "-tags", "openblas", openblasPeer)
	if err := s.inviteKernelPeers(); err != nil {
		return err
	}

	report := kernelReport{Machine: thisMachine(), Peers: []peer.Hello{}}
	for _, p := range s.peers {
		report.Peers = append(report.Peers, p.Hello)
	}
	for _, c := range cases {
		s.logf("timing %s", c)
		timings, err := s.race(s.withPeers(c.task, c.setUp()...))
		if err != nil {
			return fmt.Errorf("%s: %w", c, err)
		}
		report.Results = append(report.Results, newKernelResult(c, timings))
	}
	return errors.Join(s.print(report.String()), s.save(report), report.draw(s.path("kernels.png")))
}

// withPeers returns the contenders in this process, and then the peers that can do the task.
func (s *session) withPeers(task peer.Task, contenders ...contender) []contender {
	rest := spinning / time.Duration(s.shrink)
	runtime.GC() // now, so that it takes no core from a run
	if task.Repeats > 0 {
		rest = 0 // work on one thread starts no others
	}
	if openblas.Enabled {
		for i, own := range contenders {
			contenders[i] = resting(rest, own)
		}
	}
	for _, p := range s.peers {
		if slices.Contains(p.Kernels, task.Kernel) {
			contenders = append(contenders, resting(rest, contender{p.Name, func(context.Context) (outcome, error) {
				took, err := p.Time(task)
				return outcome{seconds: took}, err
			}}))
		}
	}
	return contenders
}
