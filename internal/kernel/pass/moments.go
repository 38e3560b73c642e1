package pass

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Moments holds each column's sum, sum of squares and greatest magnitude. A NaN
// or an infinity shows in Sums. Peaks is only an upper bound for a sparse view that is
// both shifted and weighted.
type Moments struct{ Sums, Squares, Peaks []float64 }

// NewMoments returns the moments of no rows.
func NewMoments(cols int) Moments { return momentsIn(make([]float64, 3*cols)) }

func momentsIn(space []float64) Moments {
	n := len(space) / 3
	return Moments{Sums: space[:n:n], Squares: space[n : 2*n : 2*n], Peaks: space[2*n:]}
}

// Slice returns the moments of the columns from j up to k, in the same memory.
func (m Moments) Slice(j, k int) Moments {
	return Moments{Sums: m.Sums[j:k], Squares: m.Squares[j:k], Peaks: m.Peaks[j:k]}
}

// Merge takes in the moments of more rows.
func (m Moments) Merge(more Moments) {
	floats.Add(m.Sums, more.Sums)
	floats.Add(m.Squares, more.Squares)
	for j, peak := range more.Peaks {
		m.Peaks[j] = max(m.Peaks[j], peak)
	}
}

// Add takes in the rows of a. It compensates their sums: the rounding of many equal terms does
// not average out, and would hide a column that depends on the intercept.
func (m Moments) Add(ctx context.Context, threads int, a *view.View) error {
	sums := numbers.Zeros(len(m.Sums))
	defer numbers.Put(sums)
	add := m.addDense
	if a.IsSparse() {
		add = m.addSparse
	}
	err := add(ctx, threads, a, sums)
	for j, sum := range sums {
		m.Sums[j] += sum.Float()
	}
	return err
}

var numbers scratch.Pool[twofold.Number]

func (m Moments) addDense(ctx context.Context, threads int, a *view.View, sums []twofold.Number) error {
	cols := len(m.Sums)
	width, size := simd.F64.Padded(cols), blockRows(2*cols)
	return eachPart(ctx, threads, a, 3*cols, func(part view.Block, awaitTurn func()) {
		space, banked := scratch.Floats.Get((3+min(size, part.Rows))*width), numbers.Zeros(cols)
		defer scratch.Floats.Put(space)
		defer numbers.Put(banked)
		clear(space[:3*width])
		own, packed := momentsIn(space[:3*width]), space[3*width:]
		for i := 0; i < part.Rows && ctx.Err() == nil; i += size {
			rows := min(size, part.Rows-i)
			view.Pack(view.Panels{Data: packed, Width: width}, a, view.Block{Row: part.Row + i, Rows: rows, Cols: cols})
			simd.F64.Moments(own.Sums, own.Squares, own.Peaks, packed[:rows*width])
			if (i+size)/runRows > i/runRows || i+rows == part.Rows {
				for j, sum := range own.Sums[:cols] {
					banked[j], own.Sums[j] = banked[j].Add(twofold.Number{High: sum}), 0
				}
			}
		}
		awaitTurn()
		m.Merge(own.Slice(0, cols))
		for j, sum := range banked {
			sums[j] = sums[j].Add(sum)
		}
	})
}
