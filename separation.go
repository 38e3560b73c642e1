package sketchopt

import (
	"github.com/sketchopt/sketchopt/internal/check"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/linalg"
)

const separable = "the classes are separable, wholly or in part, so with no penalty the coefficients grow without limit: " +
	"give a positive penalty λ, or drop the columns that separate them"

var errSeparable = fault.Input(separable + "; outliers many powers of ten beyond a column's other values look the same")

// checkSparseColumns looks for one whose nonzeros all speak for the same class. Nearly every
// large sparse matrix has one, and Newton's method would take long to find it.
func checkSparseColumns(rows linalg.RowBlock, positive float64) error {
	sparse, ok := rows.Features.(view.RawSparse)
	if !ok {
		return nil
	}
	const helps, harms = 1, 2
	starts, columns, values := sparse.RawCSR()
	_, cols := rows.Dims()
	seen := make([]uint8, cols)
	for i, label := range rows.Targets {
		if rows.Weights != nil && !(rows.Weights[i] > 0) {
			continue
		}
		for e := starts[i]; e < starts[i+1]; e++ {
			switch v := values[e]; {
			case !check.Finite(v): // the solver will say where
				return nil
			case v == 0:
			case v > 0 == (label == positive):
				seen[columns[e]] |= helps
			default:
				seen[columns[e]] |= harms
			}
		}
	}
	for j, signs := range seen {
		if signs == helps || signs == harms {
			return fault.Input(separable+", such as column %d (counting from 0)", j)
		}
	}
	return nil
}
