package view

import (
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// Upcoming is the memory of some rows, which tiles fetch into cache while they work on others.
type Upcoming struct {
	// Run is what is left of the rows that lie together, and picks are those that follow, each by itself.
	Run   []byte
	picks []int
	of    *View
}

// Upcoming returns that of the rows from first up to end. It is empty unless they are dense and by rows.
func (v *View) Upcoming(first, end int) Upcoming {
	switch {
	case first >= end:
		return Upcoming{}
	case v.picks == nil:
		return Upcoming{Run: v.memory(v.first+first, end-first)}
	}
	return Upcoming{Run: v.memory(v.picks[first], 1), picks: v.picks[first+1 : end], of: v}
}

// Take returns where a tile is to start, if it fetches n bytes, or nil if nothing is left.
func (u *Upcoming) Take(n int) []byte {
	if len(u.Run) == 0 && len(u.picks) > 0 {
		u.Run, u.picks = u.of.memory(u.picks[0], 1), u.picks[1:]
	}
	if len(u.Run) == 0 {
		return nil
	}
	run := u.Run
	u.Run = run[min(n, len(run)):]
	return run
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
