package sjlt

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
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
	return s.AddToEach(ctx, []*mat.Dense{dst}, a, p, []uint64{p.Seed})
}

// AddToEach is AddTo for each of dsts, with its own seed in place of p's. It gives the same bits, but
// reads a dense A fewer times. It panics unless there is one seed for each.
func (s Sketch) AddToEach(ctx context.Context, dsts []*mat.Dense, a mat.Matrix, p linalg.SketchParams, seeds []uint64) error {
	check.Kernel("sjlt.Sketch.AddToEach").That(len(seeds) == len(dsts), "%d seeds for %d sketches", len(seeds), len(dsts))
	var m matrix
	seeds = slices.Clone(seeds)
	for k, dst := range dsts {
		p.Seed = seeds[k]
		own, err := s.settings().Prepare(dst, a, p)
		if err != nil {
			return err
		}
		m, seeds[k] = newMatrix(own, cmp.Or(s.Nonzeros, min(defaultNonzeros, own.Rows))), own.Seed
	}
	v := view.Of(a)
	add := func(m matrix, dst *mat.Dense) error { return m.addSparse(ctx, dst, v) }
	switch transposed := sketching.TransposedOf(v); {
	case v.IsSparse() || len(dsts) == 0:
	case transposed != nil:
		add = func(m matrix, dst *mat.Dense) error { return m.addTransposed(ctx, dst, transposed) }
	default:
		return m.addEachDense(ctx, dsts, v, seeds)
	}
	for k, dst := range dsts {
		m.Seed = seeds[k]
		if err := add(m, dst); err != nil {
			return err
		}
	}
	return nil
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
