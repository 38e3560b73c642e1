package gram

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/scratch"
	"github.com/sketchopt/sketchopt/internal/simd"
)

// A band sums outer products for the rows of an upper triangle from first up to end. The
// triangle is that of dst, and of border as one more column if it is not nil.
type band struct {
	dst               simd.Rows[float64]
	border            []float64
	first, end, order int

	// sums holds the rows one after another, each from its diagonal on.
	sums []float64
	// terms counts those in each row of sums.
	terms []uint32
}

// A row is flushed after this many terms, lest the rounding of a long sum hide a
// dependent column.
const partTerms = 1024

func newBand(dst simd.Rows[float64], border []float64, first, end int) *band {
	b := &band{dst: dst, border: border, first: first, end: end, order: max(dst.Cols, len(border))}
	b.sums, b.terms = scratch.Floats.Zeros(b.origin(end)+end), scratch.Words.Zeros(end)
	return b
}

func (b *band) release() {
	scratch.Floats.Put(b.sums)
	scratch.Words.Put(b.terms)
}

// origin returns where in sums row j would have its column zero.
func (b *band) origin(j int) int { return (j - b.first) * (2*b.order - j - b.first - 1) / 2 }

// add takes in the outer product of a row with itself.
func (b *band) add(columns []int, values []float64) {
	for e, j := range columns {
		if j < b.first {
			continue
		}
		if j >= b.end {
			return
		}
		addScaled(b.sums[b.origin(j):], values[e], columns[e:], values[e:])
		if b.terms[j]++; b.terms[j] == partTerms {
			b.flush(j)
		}
	}
}

func addScaled(dst []float64, factor float64, columns []int, values []float64) {
	values = values[:len(columns)]
	for e, j := range columns {
		dst[j] += factor * values[e]
	}
}

// flush moves row j of the sums to the triangle.
func (b *band) flush(j int) {
	row := b.sums[b.origin(j):][j:b.order]
	if j < b.dst.Cols {
		floats.Add(b.dst.Row(j)[j:], row[:b.dst.Cols-j])
	}
	if b.border != nil {
		b.border[j] += row[len(row)-1]
	}
	clear(row)
	b.terms[j] = 0
}
