// Package sjlt is the sparse Johnson-Lindenstrauss transform, a fast sketch that
// suits any data.
//
// Each column of S has s entries of ±1/√s. The rows of S fall into s sections of
// nearly equal size, and a column has one entry in each (Kane and Nelson's block
// construction). Sketching an n × d matrix takes s·n·d additions, whatever the
// number of rows of S.
package sjlt

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/rng"
	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/sketching"
	"github.com/sketchopt/sketchopt/internal/view"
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

const (
	defaultNonzeros = 8
	// tileElements of A are packed at a time, and stay in L1.
	tileElements = 1024
	// A task is this many times as tall as S, so that adding its result costs little.
	taskHeight, minTaskRows = 8, 1 << 14
)

// Apply sets dst = S·A. An empty dst is sized.
func (s Sketch) Apply(dst *mat.Dense, a mat.Matrix) { s.settings().Apply(dst, a, s.AddTo) }

// AddTo implements kernels.Sketch.
func (s Sketch) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	p, err := s.settings().Prepare(dst, a, p)
	if err != nil {
		return err
	}
	nonzeros := cmp.Or(s.Nonzeros, min(defaultNonzeros, p.Rows))
	bounds := make([]uint32, nonzeros+1)
	for i := range bounds {
		bounds[i] = uint32(uint64(i) * uint64(p.Rows) / uint64(nonzeros))
	}
	v, stream := view.Of(a), rng.New(p.Seed, rng.SJLT, 0)
	rows, cols := v.Dims()

	add := func(sum []float64, width int, b view.Block) {
		size := parallel.Chunks(tileElements, max(width, nonzeros))
		tile, words := scratch.Floats.Get(size*width), scratch.Words.Get(size*nonzeros)
		defer scratch.Floats.Put(tile)
		defer scratch.Words.Put(words)
		for end := b.Row + b.Rows; b.Row < end && ctx.Err() == nil; {
			b.Rows = min(size, end-b.Row)
			v.Pack(view.Panels{Data: tile, Width: width}, b)
			stream.Words(words[:b.Rows*nonzeros], uint64(p.Offset+b.Row)*uint64(nonzeros))
			b.Row += b.Rows
			ahead, _ := v.InPlace(view.Block{Row: b.Row, Rows: end - b.Row, Col: b.Col})
			simd.F64.Scatter(sum, tile[:b.Rows*width], width, words[:b.Rows*nonzeros], bounds, ahead)
		}
	}
	return sketching.Strips{
		Cols:   simd.F64.StripWidth(cols),
		Rows:   max(minTaskRows, taskHeight*p.Rows),
		Factor: 1 / math.Sqrt(float64(nonzeros)),
		Add:    add,
	}.AddTo(ctx, dst, rows, p)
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
