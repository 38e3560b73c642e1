package kernels

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

// Hybrid samples rows uniformly without replacement, and sketches the sample. It
// reads only the sampled rows, and never copies the sample whole.
type Hybrid struct {
	// Rows and Seed pick S for Apply. Leave them zero for a solver.
	Rows int
	Seed uint64
	// Sample is the number of rows that the first stage keeps, or all if the
	// matrix has fewer. Zero means 8 times the rows of S.
	Sample int
	// Second sketches the sample, and gets its size and seed from the Hybrid. Nil
	// means the SJLT.
	Second Sketch
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS.
	Threads int
}

const defaultSampleRatio = 8

// Apply sets dst = S·A. An empty dst is sized.
func (h Hybrid) Apply(dst *mat.Dense, a mat.Matrix) { h.settings().Apply(dst, a, h.AddTo) }

// AddTo implements [Sketch].
func (h Hybrid) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	p, err := h.settings().Prepare(dst, a, p)
	if err != nil {
		return err
	}
	first, second := p, p
	first.Rows, first.Seed = h.sampled(p.Rows, p.Total), rng.Derive(p.Seed, 0, 0)
	sample, before := Uniform{}.sample(a, first)
	if rows, _ := sample.Dims(); rows == 0 {
		return nil
	}
	second.Seed, second.Offset, second.Total = rng.Derive(p.Seed, 0, 1), before, first.Rows
	return h.second().AddTo(ctx, dst, sample, second)
}

// Theta implements [InverseMoments], as the product of the stages' values. That is
// exact for θ₁.
func (h Hybrid) Theta(m, n, d int) (theta1, theta2 float64) {
	sampled := h.sampled(m, n)
	first1, first2 := Uniform{}.Theta(sampled, n, d)
	second1, second2 := Theta(h.second(), m, sampled, d)
	return first1 * second1, first2 * second2
}

func (h Hybrid) sampled(rows, total int) int {
	return min(cmp.Or(h.Sample, defaultSampleRatio*min(rows, total)), total)
}

func (h Hybrid) second() Sketch { return cmp.Or[Sketch](h.Second, sjlt.Sketch{}) }

func (h Hybrid) settings() sketching.Settings {
	return sketching.Settings{Name: "kernels.Hybrid", Rows: h.Rows, Seed: h.Seed, Threads: h.Threads, Validate: h.validate, Staged: true}
}

func (h Hybrid) validate(rows, total int) error {
	if h.sampled(rows, total) < min(rows, total) {
		return fault.Input("the first stage samples %d rows, fewer than the sketch's %d: sample more, or sketch fewer", h.Sample, rows)
	}
	return nil
}
