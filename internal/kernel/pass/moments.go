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
	if _, coding := a.Codes(); coding != nil {
		add = m.addCoded
	} else if a.IsSparse() {
		add = m.addSparse
	}
	err := add(ctx, threads, a, sums)
	for j, sum := range sums {
		m.Sums[j] += sum.Float()
	}
	return err
}

var numbers scratch.Pool[twofold.Number]

// stripCols returns how many are summed at a time. Their moments stay in L1, and a column-major
// matrix is read in long runs.
func stripCols(a *view.View) int {
	if a.IsColumnMajor() {
		return 32
	}
	return 512
}

func (m Moments) addDense(ctx context.Context, threads int, a *view.View, sums []twofold.Number) error {
	cols := len(m.Sums)
	return eachPart(ctx, threads, a, 3*cols, func(part view.Block, awaitTurn func()) {
		space, banked := scratch.Floats.Zeros(3*simd.F64.Padded(cols)), numbers.Zeros(cols)
		defer scratch.Floats.Put(space)
		defer numbers.Put(banked)
		own := momentsIn(space)
		for width := stripCols(a); part.Col < cols; part.Col += width {
			part.Cols = min(width, cols-part.Col)
			own.Slice(part.Col, part.Col+simd.F64.Padded(part.Cols)).addStrip(ctx, banked[part.Col:], a, part)
		}
		awaitTurn()
		m.Merge(own.Slice(0, cols))
		for j, sum := range banked {
			sums[j] = sums[j].Add(sum)
		}
	})
}

// addStrip takes in a block of a, but leaves its sums in banked.
func (m Moments) addStrip(ctx context.Context, banked []twofold.Number, a *view.View, b view.Block) {
	width, size := len(m.Sums), blockRows(2*b.Cols)
	packed := scratch.Floats.Get(min(size, b.Rows) * width)
	defer scratch.Floats.Put(packed)
	for i := 0; i < b.Rows && ctx.Err() == nil; i += size {
		rows := min(size, b.Rows-i)
		view.Pack(view.Panels{Data: packed, Width: width}, a, view.Block{Row: b.Row + i, Rows: rows, Col: b.Col, Cols: b.Cols})
		simd.F64.Moments(m.Sums, m.Squares, m.Peaks, packed[:rows*width])
		if (i+size)/runRows > i/runRows || i+rows == b.Rows {
			for j, sum := range m.Sums[:b.Cols] {
				banked[j], m.Sums[j] = banked[j].Add(twofold.Number{High: sum}), 0
			}
		}
	}
}
