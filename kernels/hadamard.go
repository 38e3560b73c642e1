package kernels

import (
	"context"
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Hadamard is the randomised Hadamard sketch S = P·H·D/√m. D flips the signs of
// rows at random, H is the Hadamard matrix of the next power of two, and P keeps m
// distinct rows. A may have any number of rows: the padding is never made.
type Hadamard struct {
	// Rows and Seed pick S for Apply. Leave them zero for a solver.
	Rows int
	Seed uint64
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS.
	Threads int
}

// Apply sets dst = S·A. An empty dst is sized.
func (h Hadamard) Apply(dst *mat.Dense, a mat.Matrix) {
	h.settings().Apply(dst, a, h.AddTo)
}

// AddTo implements [Sketch].
func (h Hadamard) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	p, err := h.settings().Prepare(dst, a, p)
	if err != nil {
		return err
	}
	return newHadamardBlocks(p, h.MaxRows(p.Total)).addTo(ctx, dst, view.Of(a))
}

// MaxRows implements [Bounded]. It is n rounded up to a power of two.
func (Hadamard) MaxRows(n int) int { return 1 << bits.Len(uint(n-1)) }

// Theta implements [InverseMoments].
func (h Hadamard) Theta(m, n, d int) (theta1, theta2 float64) {
	return sketching.OrthogonalTheta(m, h.MaxRows(n), d)
}

func (h Hadamard) settings() sketching.Settings {
	return sketching.Settings{Name: "kernels.Hadamard", Rows: h.Rows, Seed: h.Seed, Threads: h.Threads, Validate: h.validate}
}

func (h Hadamard) validate(rows, total int) error {
	if rows > h.MaxRows(total) {
		return fault.Input("Rows is %d, but a matrix of %d rows allows at most %d", rows, total, h.MaxRows(total))
	}
	return nil
}
