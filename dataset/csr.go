package dataset

import "github.com/sketchopt/sketchopt/linalg"

// A csrBuilder collects a sparse matrix row by row, with rising columns in each.
type csrBuilder struct {
	starts, columns []int
	values          []float64
}

// newCSRBuilder makes room for rows and entries, which may be exceeded.
func newCSRBuilder(rows, entries int) csrBuilder {
	return csrBuilder{starts: make([]int, 1, rows+1), columns: make([]int, 0, entries), values: make([]float64, 0, entries)}
}

func (b *csrBuilder) add(column int, value float64) {
	b.columns, b.values = append(b.columns, column), append(b.values, value)
}

func (b *csrBuilder) endRow() { b.starts = append(b.starts, len(b.values)) }

func (b *csrBuilder) rows() int { return len(b.starts) - 1 }

func (b *csrBuilder) matrix(cols int) *linalg.CSR {
	m, err := linalg.NewCSR(b.rows(), cols, b.starts, b.columns, b.values)
	if err != nil {
		panic(err) // a bug: readers refuse bad indices while they know the line
	}
	return m
}
