package main

import (
	_ "embed"
	"fmt"
	"slices"
	"time"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
)

//go:embed numpy_peer.py
var numpyPeer string

const openblasPeer = "github.com/sketchopt/sketchopt/bench/internal/openblaspeer"

type peers []*peer.Process

// invite starts a peer. If that is not installed, it says so and returns nil.
func (s *session) invite(name, program string, args ...string) *peer.Process {
	p, err := peer.Start(s.ctx, program, args...)
	if err != nil {
		s.logf("%s is left out: %v", name, err)
	}
	return p
}

// startPeers starts those of the usual peers that are installed, and every program
// that the user names. They are to be closed, even after an error.
func (s *session) startPeers(programs []string) (peers, error) {
	usual := peers{s.invite("OpenBLAS", "go", "run", "-tags", "openblas", openblasPeer), s.invite("NumPy", s.python, "-c", numpyPeer)}
	started := slices.DeleteFunc(usual, func(p *peer.Process) bool { return p == nil })
	for _, program := range programs {
		p, err := peer.Start(s.ctx, program)
		if err != nil {
			return started, fmt.Errorf("--peer %s: %w", program, err)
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
