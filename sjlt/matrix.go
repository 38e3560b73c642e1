package sjlt

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/linalg"
)

// A matrix is S, from column Offset on. Each nonzero is one word of the seed's
// stream, column by column, and stored seeds depend on that.
type matrix struct {
	linalg.SketchParams
	nonzeros int
	// Section k is the rows from bounds[k] up to bounds[k+1].
	bounds []uint32
}

func newMatrix(p linalg.SketchParams, nonzeros int) matrix {
	bounds := make([]uint32, nonzeros+1)
	for k := range bounds {
		bounds[k] = uint32(uint64(k) * uint64(p.Rows) / uint64(nonzeros))
	}
	return matrix{SketchParams: p, nonzeros: nonzeros, bounds: bounds}
}

// draw fills words with those of the columns from col on.
func (m *matrix) draw(words []uint32, col int) {
	rng.New(m.Seed, rng.SJLT, 0).Words(words, uint64(m.Offset+col)*uint64(m.nonzeros))
}

// drawEach fills words with whole columns, each of which has every seed's words in turn.
func (m matrix) drawEach(ctx context.Context, words []uint32, seeds []uint64) error {
	const taskCols = 1024
	sections := len(seeds) * m.nonzeros
	return parallel.For(ctx, m.Threads, parallel.Chunks(len(words), taskCols*sections), func(task int) error {
		dst, one := words[task*taskCols*sections:min((task+1)*taskCols*sections, len(words))], m
		drawn := scratch.Words.Get(taskCols * m.nonzeros)
		defer scratch.Words.Put(drawn)
		for k, seed := range seeds {
			one.Seed = seed
			one.draw(drawn, task*taskCols)
			for col := range len(dst) / sections {
				copy(dst[col*sections+k*m.nonzeros:], drawn[col*m.nonzeros:][:m.nonzeros])
			}
		}
		return nil
	})
}

// entry returns the row and the sign that a word of a section stands for.
func (m *matrix) entry(word uint32, section int) (row int, sign float64) {
	row, s := simd.ScatterTarget(word, m.bounds[section], m.bounds[section+1])
	return row, float64(s)
}

func (m *matrix) magnitude() float64 { return 1 / math.Sqrt(float64(m.nonzeros)) }
