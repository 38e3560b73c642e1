package view

import (
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Upcoming is the memory of some rows, which tiles fetch into cache while they work on others.
type Upcoming struct {
	// Run is what is left of the memory that lies together. The rows of picks follow, each by itself,
	// or else the columns of block.
	Run   []byte
	picks []int
	block Block
	of    *View
}

// Upcoming returns that of the rows from first up to end. It is empty unless they are dense.
func (v *View) Upcoming(first, end int) Upcoming {
	switch {
	case first >= end:
		return Upcoming{}
	case v.picks != nil:
		return Upcoming{Run: v.memory(v.picks[first], 1), picks: v.picks[first+1 : end], of: v}
	}
	u := Upcoming{block: Block{Row: first, Rows: end - first, Cols: v.cols}, of: v}
	u.nextColumn()
	if u.Run == nil {
		return Upcoming{Run: v.memory(v.first+first, end-first)}
	}
	return u
}

// Take returns where a tile is to start, if it fetches n bytes, or nil if nothing is left.
func (u *Upcoming) Take(n int) []byte {
	switch {
	case len(u.Run) > 0:
	case len(u.picks) > 0:
		u.Run, u.picks = u.of.memory(u.picks[0], 1), u.picks[1:]
	case u.block.Cols > 0:
		u.nextColumn()
	}
	if len(u.Run) == 0 {
		return nil
	}
	run := u.Run
	u.Run = run[min(n, len(run)):]
	return run
}

// nextColumn moves the block's first column to Run, if the matrix is column-major.
func (u *Upcoming) nextColumn() {
	first := Block{Row: u.block.Row, Rows: u.block.Rows, Col: u.block.Col, Cols: 1}
	if column, ok := ByColumns[float64](u.of, first); ok {
		u.Run = span(column)
	} else if column, ok := ByColumns[float32](u.of, first); ok {
		u.Run = span(column)
	}
	u.block.Col, u.block.Cols = u.block.Col+1, u.block.Cols-1
}

// memory returns some rows of the storage.
func (v *View) memory(first, rows int) []byte {
	switch d := v.storage.(type) {
	case dense[float32]:
		return span(simd.Rows[float32](d).Block(first, 0, rows, v.cols))
	case dense[float64]:
		return span(simd.Rows[float64](d).Block(first, 0, rows, v.cols))
	}
	return nil
}

func span[T simd.Float](a simd.Rows[T]) []byte {
	if a.Rows > 1 && a.Stride > a.Cols+a.Cols/2 {
		return nil
	}
	return scratch.As[byte](a.Data[:(a.Rows-1)*a.Stride+a.Cols])
}
