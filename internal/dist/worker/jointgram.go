package worker

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// jointGram adds up (diag(p) − ppᵀ) ⊗ aaᵀ. One Gram matrix gives the second term, but for its diagonal
// blocks, where it would cancel against the first.
func (w *Worker) jointGram(ctx context.Context, r wire.Request) (wire.Reply, error) {
	order, e := len(r.Columns), view.NewExpansion(len(r.Shift)-1, w.margins, r.Columns)
	both, err := scratch.Floats.ZerosUntil(ctx, order*order)
	if err != nil {
		return wire.Reply{}, err
	}
	sum, own := simd.Rows[float64]{Rows: order, Cols: order, Stride: order, Data: both}, make([]simd.Rows[float64], w.margins)
	for k := range own {
		n := len(e.Places(k))
		own[k] = simd.Rows[float64]{Rows: n, Cols: n, Stride: n, Data: scratch.Floats.Zeros(n * n)}
		defer scratch.Floats.Put(own[k].Data)
	}
	err = w.scan(ctx, r, func(whole block) error {
		return whole.inChunks(e.ChunkRows(whole.a), func(b block) error { return w.addJoint(ctx, sum, own, e, b, r.At) })
	})
	floats.Scale(-1, sum.Data)
	for k, first := 0, 0; k < len(own); k, first = k+1, first+own[k].Rows {
		for i := range own[k].Rows {
			copy(sum.Row(first + i)[first:], own[k].Row(i))
		}
	}
	return wire.Reply{Vector: sum.Data}, err
}

// addJoint adds a block's products of probabilities to sum, and each margin's own Hessian to own.
func (w *Worker) addJoint(ctx context.Context, sum simd.Rows[float64], own []simd.Rows[float64], e *view.Expansion, b block, x []float64) error {
	n := w.margins
	space := scratch.Floats.Get(2 * n * len(b.Targets))
	defer scratch.Floats.Put(space)
	factors, curvatures := space[:len(space)/2], space[len(space)/2:]
	err := w.eachJoint(ctx, b.a, b.Targets, x, func(first int, l losses) {
		for i := range l.values {
			weight := b.weight(first + i)
			root := math.Sqrt(weight)
			for k, p := range l.curvatures[i*n:][:n] {
				factors[(first+i)*n+k], curvatures[k*len(b.Targets)+first+i] = weigh(root, p), weigh(weight, p*(1-p))
			}
		}
	})
	if err != nil {
		return err
	}
	base := e.Base(b.a)
	defer e.Release()
	for k := 0; k < n && err == nil; k++ {
		if own[k].Rows > 0 {
			diagonal := func(dst []float64, first int) { copy(dst, curvatures[k*len(b.Targets)+first:]) }
			err = gram.Rows{A: base.Select(e.Places(k)), Diagonal: diagonal}.AddTo(ctx, own[k], false, w.job.Threads)
		}
	}
	if err != nil {
		return err
	}
	return gram.Rows{A: e.Of(base, factors)}.AddTo(ctx, sum, false, w.job.Threads)
}

// inChunks visits the block's rows, so many at a time.
func (b *block) inChunks(size int, visit func(block) error) error {
	for first, rows := 0, len(b.Targets); first < rows; first += size {
		end := min(rows, first+size)
		if err := visit(block{RowBlock: b.Slice(first, end), first: b.first + first, a: b.a.Slice(first, end)}); err != nil {
			return err
		}
	}
	return nil
}
