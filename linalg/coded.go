package linalg

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// Coded is the matrix of a table with categorical columns, which it keeps as codes. It has a column for
// each number, and one for each level, which is 1 in the rows of that level and 0 in the others.
// Solvers read the codes in place, and eliminate the largest factor if it has many levels.
type Coded struct {
	view   *view.View
	stored *mat.Dense
	levels map[int]int
}

// NewCoded returns the matrix in which column k of stored stands for levels[k] columns. Each of its
// elements says which of those is 1, counting from 0, or is −1 for none, as a reference level has.
// Columns that levels lacks are numbers.
//
// The matrix uses stored itself, whose codes must not change afterwards. An error names the first
// fault, and matches sketchopt.ErrInput.
func NewCoded(stored *mat.Dense, levels map[int]int) (*Coded, error) {
	if err := checkCodes(stored, levels); err != nil {
		return nil, fmt.Errorf("linalg: Coded: %w", err)
	}
	m := &Coded{stored: stored, levels: maps.Clone(levels)}
	m.view = view.Of(m)
	return m, nil
}

func checkCodes(stored *mat.Dense, levels map[int]int) error {
	if stored == nil || stored.IsEmpty() {
		return fault.Input("the stored matrix is empty")
	}
	rows, cols := stored.Dims()
	columns, features := slices.Sorted(maps.Keys(levels)), float64(cols-len(levels))
	ends := make([]float64, len(columns))
	for e, k := range columns {
		if k < 0 || k >= cols || levels[k] < 0 {
			return fault.Input("column %d is to have %d levels; want a column from 0 to %d, and no negative count", k, levels[k], cols-1)
		}
		ends[e], features = float64(levels[k]), features+float64(levels[k])
	}
	if features < 1 || features > math.MaxInt32 {
		return fault.Input("a matrix cannot be %d × %.0f", rows, features)
	}
	for i := range rows {
		row := stored.RawRowView(i)
		for e, k := range columns {
			if code := row[k]; !(code >= -1 && code < ends[e]) || code != float64(int(code)) {
				return fault.Input("row %d has the code %v in column %d; want a whole number from −1 to %d", i, code, k, levels[k]-1)
			}
		}
	}
	return nil
}

// Dims implements mat.Matrix.
func (m *Coded) Dims() (rows, cols int) { return m.view.Dims() }

// At implements mat.Matrix.
func (m *Coded) At(i, j int) float64 { return m.view.At(i, j) }

// T implements mat.Matrix.
func (m *Coded) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// RawCodes returns what NewCoded took, which must not be changed.
func (m *Coded) RawCodes() (stored *mat.Dense, levels map[int]int) { return m.stored, m.levels }
