package dataset

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/linalg"
)

// A block is rows of features. It lacks what its layout lacks.
type block struct {
	rows, cols int
	// values are row after row, or with starts and columns a CSR matrix.
	values           []float64
	starts, columns  []int
	targets, weights []float64
}

func (b *block) rowBlock() (linalg.RowBlock, error) {
	rows := linalg.RowBlock{Targets: b.targets, Weights: b.weights}
	var err error
	switch {
	case b.cols == 0 || b.rows == 0:
	case b.starts == nil:
		rows.Features = mat.NewDense(b.rows, b.cols, b.values)
	default:
		rows.Features, err = linalg.NewCSR(b.rows, b.cols, b.starts, b.columns, b.values)
	}
	return rows, err
}

func (b *block) add(j int, v float64) {
	b.columns, b.values = append(b.columns, j), append(b.values, v)
}
