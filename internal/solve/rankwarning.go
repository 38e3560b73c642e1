package solve

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

const rankDeficient, isLeastNorm = "rank deficient", "; this is the solution of least norm"

// rankWarnings returns what a solver can say of columns that have that rank. LeastNorm says the rest.
func (p Problem) rankWarnings(rank int) []string {
	if rank == p.Cols {
		return nil
	}
	return []string{p.rankWarning(rank)}
}

func (p Problem) rankWarning(rank int) string {
	return fmt.Sprintf(rankDeficient+": the %d columns have rank %d", p.Cols, rank)
}

func isRankWarning(warning string) bool { return strings.HasPrefix(warning, rankDeficient) }

// NameTerms names some columns, in rising order. The intercept counts as one more column.
func (p Problem) NameTerms(columns []int) string {
	switch k := slices.Index(columns, p.Cols); k {
	case -1:
		return p.Names.Columns(columns...)
	case 0:
		return "the intercept"
	default:
		return p.Names.Columns(columns[:k]...) + " and the intercept"
	}
}

// describe says what is wrong with the columns that a null space involves.
func (c *crew) describe(columns []int) string {
	var zero, dependent []int
	for _, j := range columns {
		if j < c.Cols && c.norms[j] == 0 && c.shift[j] == 0 {
			zero = append(zero, j)
		} else {
			dependent = append(dependent, j)
		}
	}
	var parts []string
	if zero != nil {
		parts = append(parts, "there are only zeros in "+c.NameTerms(zero))
	}
	if dependent != nil {
		parts = append(parts, "there is a dependence among "+c.NameTerms(dependent)+", to within 1e-13 of their size")
	}
	return strings.Join(parts, ", and ")
}

// cancellation warns if a solution's terms are so much larger than those of another with the same
// fit that float64 cannot predict from it.
func (c *crew) cancellation(other, x []float64) string {
	size := func(x []float64) float64 {
		return floats.Norm(floats.DivTo(make([]float64, c.Cols), x, c.scale[:c.Cols]), 2)
	}
	lost := unitRounding * ratio(size(x), size(other))
	if lost <= doubtful {
		return ""
	}
	return fmt.Sprintf(", whose terms cancel so that predictions from it have a relative error of about %.0e: to predict, drop one of those columns", min(1, lost))
}
