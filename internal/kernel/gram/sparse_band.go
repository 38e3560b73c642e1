package gram

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A band sums outer products for the rows of an upper triangle from first up to end. The
// triangle is that of dst, and of border as one more column if it is not nil.
type band struct {
	dst               simd.Rows[float64]
	border            []float64
	first, end, order int

	// Element (j, k) is sums[rows[j].origin+k].
	sums []float64
	rows []bandRow
}

// A bandRow is where a row's sums are, and how many terms they have had since its flush.
type bandRow struct{ origin, terms int }

var bandRows scratch.Pool[bandRow]

// A row is flushed after this many terms, lest the rounding of a long sum hide a
// dependent column.
const partTerms = 1024

// newBand returns a band whose rows are yet to be cleared.
func newBand(dst simd.Rows[float64], border []float64, first, end int) *band {
	b := &band{dst: dst, border: border, first: first, end: end, order: max(dst.Cols, len(border)), rows: bandRows.Get(end)}
	size := 0
	for j := first; j < end; j++ {
		b.rows[j] = bandRow{origin: size - j}
		size += b.order - j
	}
	b.sums = scratch.Floats.Get(size)
	return b
}

func (b *band) release() {
	scratch.Floats.Put(b.sums)
	bandRows.Put(b.rows)
}

// row returns the sums of row j, from its diagonal on.
func (b *band) row(j int) []float64 { return b.sums[b.rows[j].origin+j:][:b.order-j] }

// add takes in the outer product of a row with itself.
func (b *band) add(columns []int, values []float64) {
	from := 0
	for from < len(columns) && columns[from] < b.first {
		from++
	}
	to := from
	for ; to < len(columns) && columns[to] < b.end; to++ {
		row := &b.rows[columns[to]]
		if row.terms == partTerms {
			b.flush(columns[to])
		}
		row.terms++
	}
	b.addProducts(columns[from:], values[from:], to-from)
}

// addProducts multiplies each of the first n entries by itself and those after it. It takes
// two at a time, as fewer instructions let more cache misses overlap.
func (b *band) addProducts(columns []int, values []float64, n int) {
	sums, values := b.sums, values[:len(columns)]
	for ; n > 1; n, columns, values = n-2, columns[2:], values[2:] {
		p, q, u, v := b.rows[columns[0]].origin, b.rows[columns[1]].origin, values[0], values[1]
		sums[p+columns[0]] += u * u
		for e := 1; e < len(columns); e++ {
			k, w := columns[e], values[e]
			sums[p+k] += u * w
			sums[q+k] += v * w
		}
	}
	if n == 1 {
		p, u := b.rows[columns[0]].origin, values[0]
		for e, k := range columns {
			sums[p+k] += u * values[e]
		}
	}
}

// flush moves row j of the sums to the triangle.
func (b *band) flush(j int) {
	row := b.row(j)
	if j < b.dst.Cols {
		floats.Add(b.dst.Row(j)[j:], row[:b.dst.Cols-j])
	}
	if b.border != nil {
		b.border[j] += row[len(row)-1]
	}
	clear(row)
	b.rows[j].terms = 0
}
