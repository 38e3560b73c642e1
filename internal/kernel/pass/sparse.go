package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A sparseSweep takes products with the entries of a sparse view. It leaves the scale and
// the offsets to the vectors.
type sparseSweep struct {
	a       *view.View
	offsets []float64
	// x is scaled, and offset is the offsets' share of its product with a row.
	x      []float64
	offset float64
}

// newSparseSweep takes a nil x if there will be no dot products.
func newSparseSweep(a *view.View, x []float64) *sparseSweep {
	s := &sparseSweep{a: a, offsets: a.Offsets()}
	if x == nil {
		return s
	}
	_, scale := a.Columns()
	s.x = floats.MulTo(scratch.Floats.Get(len(x)), x, scale[:len(x)])
	if s.offsets != nil {
		s.offset = floats.Dot(s.offsets, x)
	}
	return s
}

func (s *sparseSweep) release() {
	scratch.Floats.Put(s.offsets)
	scratch.Floats.Put(s.x)
}

func (s *sparseSweep) dots(z []float64, b *view.SparseRows) {
	x := s.x
	for i, factor := range b.Factors {
		columns, values := b.Row(i)
		dot := 0.0
		for e, j := range columns {
			dot += values[e] * x[j]
		}
		z[i] = dot - factor*s.offset
	}
}

// A sparseSum is Aᵀ·r for some rows: that of their entries, and that of their factors.
type sparseSum struct {
	entries []float64
	factors float64
}

func (s *sparseSum) addRows(r []float64, b *view.SparseRows) {
	sum := s.entries
	for i, v := range r {
		columns, values := b.Row(i)
		for e, j := range columns {
			sum[j] += values[e] * v
		}
	}
	s.factors += floats.Dot(r, b.Factors)
}

func (s *sparseSweep) addSumTo(dst []float64, sum sparseSum) {
	_, scale := s.a.Columns()
	for j, v := range sum.entries {
		v *= scale[j]
		if s.offsets != nil {
			v -= s.offsets[j] * sum.factors
		}
		dst[j] += v
	}
}

func mulSparse(ctx context.Context, threads int, dst []float64, a *view.View, x []float64, link Link) error {
	s := newSparseSweep(a, x)
	defer s.release()
	return eachPart(ctx, threads, a, 0, func(part view.Block, _ func()) {
		spare := scratch.Floats.Get(Spare)
		defer scratch.Floats.Put(spare)
		for b := range a.SparseBlocks(ctx, part.Row, part.Row+part.Rows) {
			z := dst[b.First:][:len(b.Factors)]
			s.dots(z, &b)
			if link != nil {
				link(b.First, z, nil, spare)
			}
		}
	})
}

func addTransposedSparse(ctx context.Context, threads int, dst []float64, a *view.View, r []float64) error {
	s := newSparseSweep(a, nil)
	defer s.release()
	return eachPart(ctx, threads, a, len(dst), func(part view.Block, awaitTurn func()) {
		sum := sparseSum{entries: scratch.Floats.Zeros(len(dst))}
		defer scratch.Floats.Put(sum.entries)
		for b := range a.SparseBlocks(ctx, part.Row, part.Row+part.Rows) {
			sum.addRows(r[b.First:][:len(b.Factors)], &b)
		}
		awaitTurn()
		s.addSumTo(dst, sum)
	})
}

func fusedSparse(ctx context.Context, threads int, dst, totals []float64, a *view.View, x []float64, link Link) error {
	s := newSparseSweep(a, x)
	defer s.release()
	return eachPart(ctx, threads, a, len(dst), func(part view.Block, awaitTurn func()) {
		sum := sparseSum{entries: scratch.Floats.Zeros(len(dst))}
		partTotals, work := scratch.Floats.Zeros(len(totals)), scratch.Floats.Get(MaxBlock+Spare)
		defer scratch.Floats.Put(sum.entries)
		defer scratch.Floats.Put(partTotals)
		defer scratch.Floats.Put(work)
		for b := range a.SparseBlocks(ctx, part.Row, part.Row+part.Rows) {
			z := work[:len(b.Factors)]
			s.dots(z, &b)
			link(b.First, z, partTotals, work[MaxBlock:])
			sum.addRows(z, &b)
		}
		awaitTurn()
		s.addSumTo(dst, sum)
		floats.Add(totals, partTotals)
	})
}
