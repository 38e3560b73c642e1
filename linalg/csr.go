package linalg

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// CSR is a sparse matrix in compressed sparse rows, which kernels read in place.
type CSR struct {
	rows, cols      int
	starts, columns []int
	values          []float64
}

// NewCSR returns the matrix whose row i has values[e] in column columns[e], for each
// e from starts[i] up to starts[i+1]. These are SciPy's data, indices and indptr. In
// each row the columns must rise.
//
// The matrix uses the slices themselves, and only values may change afterwards. An
// error names the first fault, and matches sketchopt.ErrInput.
func NewCSR(rows, cols int, starts, columns []int, values []float64) (*CSR, error) {
	m := &CSR{rows: rows, cols: cols, starts: starts, columns: columns, values: values}
	if err := m.validate(); err != nil {
		return nil, fmt.Errorf("linalg: CSR: %w", err)
	}
	return m, nil
}

func (m *CSR) validate() error {
	switch {
	case m.rows <= 0 || m.cols <= 0:
		return fault.Input("a matrix cannot be %d × %d", m.rows, m.cols)
	case len(m.starts)-1 != m.rows:
		return fault.Input("starts has length %d; want one more than the %d rows", len(m.starts), m.rows)
	case len(m.columns) != len(m.values):
		return fault.Input("columns has length %d, but values has length %d", len(m.columns), len(m.values))
	case m.starts[0] != 0 || m.starts[m.rows] != len(m.values):
		return fault.Input("starts runs from %d to %d; want 0 to the %d values", m.starts[0], m.starts[m.rows], len(m.values))
	}
	for i := range m.rows {
		first, end := m.starts[i], m.starts[i+1]
		if end < first || end > len(m.values) {
			return fault.Input("row %d runs from %d up to %d, among %d values", i, first, end, len(m.values))
		}
		for e := first; e < end; e++ {
			switch j := m.columns[e]; {
			case j < 0 || j >= m.cols:
				return fault.Input("row %d has column %d; want 0 to %d", i, j, m.cols-1)
			case e > first && j <= m.columns[e-1]:
				return fault.Input("row %d has column %d after %d: sort each row, and add up repeats", i, j, m.columns[e-1])
			}
		}
	}
	return nil
}

// Dims implements mat.Matrix.
func (m *CSR) Dims() (rows, cols int) { return m.rows, m.cols }

// At implements mat.Matrix.
func (m *CSR) At(i, j int) float64 {
	if uint(i) >= uint(m.rows) || uint(j) >= uint(m.cols) {
		panic(mat.ErrIndexOutOfRange)
	}
	if e, ok := slices.BinarySearch(m.columns[m.starts[i]:m.starts[i+1]], j); ok {
		return m.values[m.starts[i]+e]
	}
	return 0
}

// T implements mat.Matrix.
func (m *CSR) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// RawCSR returns the slices that NewCSR took.
func (m *CSR) RawCSR() (starts, columns []int, values []float64) {
	return m.starts, m.columns, m.values
}
