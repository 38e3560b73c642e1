package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/bench/internal/disk"
	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/linalg"
)

// A workspace is a temporary folder of rows, and the peers that are running. They and local
// workers may read it.
type workspace struct {
	dir     string
	files   int
	sources []*dataset.Source
	peers   []*peer.Process
}

// inWorkspace gives the session a new one for some work, and leaves no file or peer behind. The
// work must stop its pools, as Windows keeps a file that is in use.
func (s *session) inWorkspace(work func() error) error {
	dir, err := os.MkdirTemp("", "sketchopt-bench-")
	if err != nil {
		return err
	}
	s.workspace = workspace{dir: dir}
	defer s.close()
	return cmp.Or(work(), s.ctx.Err())
}

// invite starts a peer. If that is not installed, it says so and returns nil.
func (s *session) invite(name, program string, args ...string) *peer.Process {
	p, err := peer.Start(s.ctx, program, args...)
	if err != nil {
		s.logf("%s is left out: %v", name, err)
		return nil
	}
	s.peers = append(s.peers, p)
	return p
}

// openRoots lets a child process read the workspace that it was started for.
func openRoots(roots []string) (linalg.Opener, error) {
	return dataset.Under(roots, dataset.OpenerOptions{})
}

// write writes rows to a new .npy file, with the targets as the last column.
func (w *workspace) write(ctx context.Context, block linalg.RowBlock) (path string, err error) {
	rows, cols := block.Dims()
	w.files++
	path = filepath.Join(w.dir, fmt.Sprintf("rows%d.npy", w.files))
	return path, disk.WriteNPY(ctx, path, rows, cols+1, disk.Float64, func(i int, row []float64) {
		mat.Row(row[:cols], i, block.Features)
		row[cols] = block.Targets[i]
	})
}

// store writes rows to a .npy file, and maps it.
func (w *workspace) store(ctx context.Context, block linalg.RowBlock) (*dataset.Source, error) {
	path, err := w.write(ctx, block)
	if err != nil {
		return nil, err
	}
	source, err := dataset.Open(ctx, []string{path}, dataset.Options{})
	if err == nil {
		w.sources = append(w.sources, source)
	}
	return source, err
}

func (w *workspace) close() {
	for _, p := range w.peers {
		_ = p.Close() // its times are in, or its failure is reported
	}
	for _, source := range w.sources {
		_ = source.Close()
	}
	_ = os.RemoveAll(w.dir)
}
