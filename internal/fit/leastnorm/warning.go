package leastnorm

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// IsLeastNorm ends a warning about a solution that is.
const IsLeastNorm = "; this is the solution of least norm"

// Warning returns what a solver can say of columns that have some rank, or "" if that is full.
func Warning(cols, rank int) string {
	if rank == cols {
		return ""
	}
	return fmt.Sprintf("rank deficient: the %d columns have rank %d", cols, rank)
}

// describe says what is wrong with the columns that a null space involves.
func describe(o *smooth.Objective, columns []int) string {
	var zero, dependent []int
	for _, j := range columns {
		if j < o.Cols && o.Norms[j] == 0 && o.Shift[j] == 0 {
			zero = append(zero, j)
		} else {
			dependent = append(dependent, j)
		}
	}
	var parts []string
	if zero != nil {
		parts = append(parts, "there are only zeros in "+o.NameTerms(zero))
	}
	if dependent != nil {
		parts = append(parts, "there is a dependence among "+o.NameTerms(dependent)+", to within 1e-13 of their size")
	}
	return strings.Join(parts, ", and ")
}

// cancellation warns if a solution's terms are so much larger than those of another with the same
// fit that float64 cannot predict from it.
func cancellation(o *smooth.Objective, other, x []float64) string {
	size := func(x []float64) float64 {
		return floats.Norm(floats.DivTo(make([]float64, o.Cols), x, o.Scale[:o.Cols]), 2)
	}
	lost := smooth.UnitRounding * smooth.Ratio(size(x), size(other))
	if lost <= smooth.Doubtful {
		return ""
	}
	return fmt.Sprintf(", whose terms cancel so that predictions from it have a relative error of about %.0e: to predict, drop one of those columns", min(1, lost))
}
