package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/bench/internal/disk"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/linalg"
)

// A workspace is a temporary folder of rows, which peers and local workers may read.
type workspace struct {
	dir     string
	sources []*dataset.Source
	peers   peers
}

func newWorkspace() (*workspace, error) {
	dir, err := os.MkdirTemp("", "sketchopt-bench-")
	return &workspace{dir: dir}, err
}

// openRoots lets a child process read the workspace that it was started for.
func openRoots(roots []string) (linalg.Opener, error) {
	return dataset.Under(roots, dataset.OpenerOptions{})
}

// store writes rows to a .npy file, and maps it.
func (w *workspace) store(ctx context.Context, block linalg.RowBlock) (*dataset.Source, error) {
	rows, cols := block.Dims()
	path := filepath.Join(w.dir, fmt.Sprintf("rows%d.npy", len(w.sources)))
	err := disk.WriteNPY(ctx, path, rows, cols+1, func(i int, row []float64) {
		mat.Row(row[:cols], i, block.Features)
		row[cols] = block.Targets[i]
	})
	if err != nil {
		return nil, err
	}
	source, err := dataset.Open(ctx, []string{path}, dataset.Options{})
	if err == nil {
		w.sources = append(w.sources, source)
	}
	return source, err
}

// close comes after the pools have stopped, as Windows keeps a file that is in use.
func (w *workspace) close() {
	w.peers.close()
	for _, source := range w.sources {
		_ = source.Close()
	}
	_ = os.RemoveAll(w.dir)
}
