package kernels

import (
	"context"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/sketching"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Gaussian is the sketch whose entries are independent and normal, with variance
// 1/m. They are drawn to float32 precision, block by block inside the product. A sparse
// matrix takes m draws for each row, and m multiply-adds for each nonzero.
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
	v, s := view.Of(a), normals{p}
	rows, cols := v.Dims()
	switch transposed := sketching.TransposedOf(v); {
	case v.IsSparse():
		return s.addSparse(ctx, dst, v)
	case transposed != nil:
		return s.addTransposed(ctx, dst, transposed)
	case cols <= narrowCols:
		return s.addNarrow(ctx, dst, v)
	}
	return gemm.Product[float64]{Alpha: s.magnitude(), Left: s, Right: gemm.Of[float64](v), Depth: rows, Threads: p.Threads}.
		AddTo(ctx, simd.Rows[float64](dst.RawMatrix()))
}

func (g Gaussian) settings() sketching.Settings {
	return sketching.Settings{Name: "kernels.Gaussian", Rows: g.Rows, Seed: g.Seed, Threads: g.Threads}
}

// normals is √m·S from column Offset on. Row i is stream i.
type normals struct{ linalg.SketchParams }

func (n normals) magnitude() float64 { return 1 / math.Sqrt(float64(n.Rows)) }

// Pack writes one panel, which is how gemm reads a left factor.
func (n normals) Pack(dst view.Panels, b view.Block) {
	words := scratch.Words.Get(b.Cols)
	defer scratch.Words.Put(words)
	for i := range b.Rows {
		rng.New(n.Seed, rng.Gaussian, b.Row+i).Normals(dst.Data[i*dst.Width:][:b.Cols], uint64(n.Offset+b.Col), words)
	}
}

const (
	// window columns of S are drawn at a time. drawnStride keeps their rows out of each other's cache sets.
	window, drawnStride = 256, 264
	// Up to narrowCols, a window of A stays in L2.
	narrowCols = 128
)

// windows yields the first and the number of the columns of S in each window between two. They start at
// multiples in the whole matrix, where drawing is fastest.
func (n normals) windows(ctx context.Context, first, end int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for first < end && ctx.Err() == nil {
			count := min(window-(n.Offset+first)%window, end-first)
			if !yield(first, count) {
				return
			}
			first += count
		}
	}
}

// addNarrow multiplies each few rows of S as soon as they are drawn, while they are in L1.
func (n normals) addNarrow(ctx context.Context, dst *mat.Dense, v *view.View) error {
	const taskRows, taskDepth = 256, 32 * window
	k := simd.F64
	rows, cols := v.Dims()
	return parallel.Sum(ctx, n.Threads, parallel.Chunks(n.Rows, taskRows), parallel.Chunks(rows, taskDepth), func(band, part int, awaitTurn func()) error {
		top, height := band*taskRows, min(taskRows, n.Rows-band*taskRows)
		tall, padded := parallel.RoundUp(height, k.TileRows), k.Padded(cols)
		space := scratch.Floats.Zeros((tall+window)*padded + k.TileRows*drawnStride)
		defer scratch.Floats.Put(space)
		// Both sum and packed are in panels, of which the last may be narrower.
		sum, packed, drawn := space, space[tall*padded:], view.Panels{Data: space[(tall+window)*padded:], Width: drawnStride}
		for first, depth := range n.windows(ctx, part*taskDepth, min(rows, (part+1)*taskDepth)) {
			for j := 0; j < cols; j += k.TileCols {
				b := view.Block{Row: first, Rows: depth, Col: j, Cols: min(k.TileCols, cols-j)}
				view.Pack(view.Panels{Data: packed[j*window:], Width: k.Padded(b.Cols)}, v, b)
			}
			for i := 0; i < height; i += k.TileRows {
				n.Pack(drawn, view.Block{Row: top + i, Rows: min(k.TileRows, height-i), Col: first, Cols: depth})
				for j := 0; j < cols; j += k.TileCols {
					width := min(k.TileCols, padded-j)
					k.NarrowTile(sum[j*tall+i*width:], width, drawn.Data, drawnStride, 1, packed[j*window:], depth, scratch.As[byte](packed))
				}
			}
		}
		awaitTurn()
		for j := 0; j < cols; j += k.TileCols {
			for i, count := 0, min(k.TileCols, cols-j); i < height; i++ {
				floats.AddScaled(dst.RawRowView(top + i)[j:][:count], n.magnitude(), sum[j*tall+i*k.Padded(count):][:count])
			}
		}
		return ctx.Err()
	})
}
