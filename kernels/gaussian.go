package kernels

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Gaussian is the sketch whose entries are independent and normal, with variance
// 1/m. They are drawn to float32 precision, block by block inside the product.
type Gaussian struct {
	// Rows and Seed pick S for Apply. Leave them zero for a solver.
	Rows int
	Seed uint64
	// Threads caps the goroutines of one call. Zero means GOMAXPROCS.
	Threads int
}

// Apply sets dst = S·A. An empty dst is sized.
func (g Gaussian) Apply(dst *mat.Dense, a mat.Matrix) { g.settings().Apply(dst, a, g.AddTo) }

// AddTo implements [Sketch].
func (g Gaussian) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	p, err := g.settings().Prepare(dst, a, p)
	if err != nil {
		return err
	}
	rows, _ := a.Dims()
	return gemm.Product[float64]{
		Alpha:   1 / math.Sqrt(float64(p.Rows)),
		Left:    normals{seed: p.Seed, offset: p.Offset},
		Right:   gemm.Of[float64](view.Of(a)),
		Depth:   rows,
		Threads: p.Threads,
	}.AddTo(ctx, simd.Rows[float64](dst.RawMatrix()))
}

func (g Gaussian) settings() sketching.Settings {
	return sketching.Settings{Name: "kernels.Gaussian", Rows: g.Rows, Seed: g.Seed, Threads: g.Threads}
}

// normals is the matrix whose row i is stream i, from offset on.
type normals struct {
	seed   uint64
	offset int
}

// Pack writes one panel, which is how gemm reads a left factor.
func (n normals) Pack(dst view.Panels, b view.Block) {
	words := scratch.Words.Get(b.Cols + 2)
	defer scratch.Words.Put(words)
	for i := range b.Rows {
		rng.New(n.seed, rng.Gaussian, b.Row+i).Normals(dst.Data[i*dst.Width:][:b.Cols], uint64(n.offset+b.Col), words)
	}
}
