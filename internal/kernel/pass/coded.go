package pass

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// levelSweep is what a sweep does with the factors of coded rows. The sweep itself takes the stored columns
// for numbers, with nothing in x for the codes.
type levelSweep struct {
	stored           simd.Rows[float64]
	numbers, factors []view.Span
	shift, scale     []float64
	// In these each factor has a place for its reference level, and then one for each other.
	x, sums []float64
	// offset is the shifts' share of a product, and total adds up the rows' factors.
	offset, total float64
}

// storedCols returns how many elements of a row are in memory.
func storedCols(a *view.View) int {
	if stored, coding := a.Codes(); coding != nil {
		return stored.Cols
	}
	_, cols := a.Dims()
	return cols
}

// readsEntries reports whether a pass over a goes by its nonzeros.
func readsEntries(a *view.View) bool {
	_, coding := a.Codes()
	return coding == nil && a.IsSparse()
}

// newLevelSweep sets the shift and the x of the stored columns, given all the features' x, or nil.
func newLevelSweep(a *view.View, part view.Block, x, storedShift, storedX []float64) *levelSweep {
	stored, coding := a.Codes()
	s := &levelSweep{stored: stored.From(part.Row)}
	s.numbers, s.factors = coding.Split()
	s.shift, s.scale = a.Columns()
	size := part.Cols + len(s.factors)
	space := scratch.Floats.Zeros(2 * size)
	s.x, s.sums = space[:size], space[size:]
	for _, n := range s.numbers {
		storedShift[n.Column] = s.shift[n.First]
		if x != nil {
			storedX[n.Column] = x[n.First] * s.scale[n.First]
		}
	}
	for k := 0; k < len(s.factors) && x != nil; k++ {
		f := s.factors[k]
		own := floats.MulTo(s.places(s.x, k)[1:], x[f.First:][:f.Width], s.scale[f.First:][:f.Width])
		s.offset += floats.Dot(own, s.shift[f.First:][:f.Width])
	}
	return s
}

func (s *levelSweep) places(all []float64, k int) []float64 {
	return all[s.factors[k].First+k:][:s.factors[k].Width+1]
}

func (s *levelSweep) release() { scratch.Floats.Put(s.x) }

// addDots adds the levels' share to z, for the rows from that one on.
func (s *levelSweep) addDots(z []float64, row int) {
	if len(z) == 0 {
		return
	}
	for k, f := range s.factors {
		x, codes, stride := s.places(s.x, k), s.stored.Data[row*s.stored.Stride+f.Column:], s.stored.Stride
		for i := range z {
			z[i] += x[int(codes[i*stride])+1]
		}
	}
	floats.AddConst(-s.offset, z)
}

// addRows takes a row's factors together, as each sum of a small one waits for the last.
func (s *levelSweep) addRows(r []float64, row int) {
	for i, v := range r {
		codes := s.stored.Row(row + i)
		for k, f := range s.factors {
			s.sums[f.First+k+1+int(codes[f.Column])] += v
		}
	}
	s.total += floats.Sum(r)
}

// addSumTo takes the sums of the stored columns.
func (s *levelSweep) addSumTo(dst, storedSums []float64) {
	for _, n := range s.numbers {
		dst[n.First] += storedSums[n.Column] * s.scale[n.First]
	}
	for k, f := range s.factors {
		for level, sum := range s.places(s.sums, k)[1:] {
			j := f.First + level
			dst[j] += (sum - s.shift[j]*s.total) * s.scale[j]
		}
	}
}

// addCoded takes the moments of a level from its count.
func (m Moments) addCoded(ctx context.Context, threads int, a *view.View, sums []twofold.Number) error {
	stored, coding := a.Codes()
	numbers, factors := coding.Split()
	shift, scale := a.Columns()
	own, ownSums, ownShift, ownScale := NewMoments(stored.Cols), make([]twofold.Number, stored.Cols), make([]float64, stored.Cols), make([]float64, stored.Cols)
	for _, n := range numbers {
		ownShift[n.Column], ownScale[n.Column] = shift[n.First], scale[n.First]
	}
	if err := own.addDense(ctx, threads, view.Dense(stored).Standardized(ownShift, ownScale), ownSums); err != nil {
		return err
	}
	for _, n := range numbers {
		m.Slice(n.First, n.First+1).Merge(own.Slice(n.Column, n.Column+1))
		sums[n.First] = ownSums[n.Column]
	}
	return parallel.For(ctx, threads, len(factors), func(k int) error {
		f, rows := factors[k], float64(stored.Rows)
		counts := make([]int, 1+f.Width)
		for i := range stored.Rows {
			counts[1+int(stored.Data[i*stored.Stride+f.Column])]++
		}
		for level, count := range counts[1:] {
			j, ones := f.First+level, float64(count)
			one, zero := (1-shift[j])*scale[j], shift[j]*scale[j]
			sums[j] = twofold.Number{High: ones}.Add(twofold.Number{High: shift[j]}.Times(-rows)).Normal().Times(scale[j])
			m.Squares[j] += ones*one*one + (rows-ones)*zero*zero
			m.Peaks[j] = max(m.Peaks[j], min(1, ones)*math.Abs(one), min(1, rows-ones)*math.Abs(zero))
		}
		return nil
	})
}
