package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
)

//go:embed numpy_peer.py
var numpyPeer string

const openblasPeer = "github.com/sketchopt/sketchopt/bench/internal/openblaspeer"

type peers []*peer.Process

// startPeers starts those of the usual peers that are installed, and every program
// that the user names.
func startPeers(ctx context.Context, log io.Writer, python string, programs []string) (started peers, err error) {
	for _, usual := range []struct {
		name    string
		command []string
	}{
		{"OpenBLAS", []string{"go", "run", "-tags", "openblas", openblasPeer}},
		{"NumPy", []string{python, "-c", numpyPeer}},
	} {
		p, err := peer.Start(ctx, usual.command[0], usual.command[1:]...)
		if err != nil {
			_, _ = fmt.Fprintf(log, "%s is left out: %v\n", usual.name, err)
			continue
		}
		started = append(started, p)
	}
	for _, program := range programs {
		p, err := peer.Start(ctx, program)
		if err != nil {
			started.close()
			return nil, fmt.Errorf("--peer %s: %w", program, err)
		}
		started = append(started, p)
	}
	return started, nil
}

func (ps peers) close() {
	for _, p := range ps {
		_ = p.Close() // its times are in, or its failure is reported
	}
}

// spinning is how long OpenBLAS's idle threads go on using their cores.
const spinning = 150 * time.Millisecond

// contenders returns the peers that can do a task.
func (ps peers) contenders(task peer.Task, rest time.Duration) (able []contender) {
	for _, p := range ps {
		if slices.Contains(p.Kernels, task.Kernel) {
			able = append(able, resting(rest, contender{p.Name, func() (float64, error) { return p.Time(task) }}))
		}
	}
	return able
}

// resting returns c with a pause after each run.
func resting(rest time.Duration, c contender) contender {
	return contender{c.name, func() (float64, error) {
		defer time.Sleep(rest)
		return c.run()
	}}
}
