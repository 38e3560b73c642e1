package sjlt

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Sketch is an SJLT. It implements kernels.Sketch.
type Sketch struct {
	// Rows and Seed pick S for Apply. Leave them zero for a solver.
	Rows int
	Seed uint64
	// Nonzeros is s. Zero means 8, or the number of rows if that is less.
	Nonzeros int
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS.
	Threads int
}

const defaultNonzeros = 8

// Apply sets dst = S·A. An empty dst is sized.
func (s Sketch) Apply(dst *mat.Dense, a mat.Matrix) { s.settings().Apply(dst, a, s.AddTo) }

// AddTo implements kernels.Sketch.
func (s Sketch) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	p, err := s.settings().Prepare(dst, a, p)
	if err != nil {
		return err
	}
	m, v := newMatrix(p, cmp.Or(s.Nonzeros, min(defaultNonzeros, p.Rows))), view.Of(a)
	if v.IsSparse() {
		return m.addSparse(ctx, dst, v)
	}
	if stored, first, ok := v.Untransposed(); ok && stored.IsCSR() {
		return m.addSparseTransposed(ctx, dst, v, stored, first)
	}
	return m.addDense(ctx, dst, v)
}

func (s Sketch) settings() sketching.Settings {
	return sketching.Settings{Name: "sjlt.Sketch", Rows: s.Rows, Seed: s.Seed, Threads: s.Threads, Validate: s.validate}
}

func (s Sketch) validate(rows, _ int) error {
	if s.Nonzeros < 0 || s.Nonzeros > rows {
		return fault.Input("Nonzeros is %d; it must be from 1 to the sketch's %d rows", s.Nonzeros, rows)
	}
	return nil
}
