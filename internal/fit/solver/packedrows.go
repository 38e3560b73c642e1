package solver

import (
	"context"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/sliced"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// packedRows are a copy of some sparse rows, times a unit, with the rows and the columns in an order of its own.
// A column that only one row has is private to it. The private columns of a row act as one, of their joint norm.
type packedRows struct {
	source *view.View
	// constant, unless it is zero, fills a first column for the intercept.
	unit, constant float64
	// Vectors have a stride of elements for each row or column, of which the first so many are the margins'.
	margins, stride int

	// rows and columns have the source's numbers, and places has the shared columns' own, or −1.
	rows, columns, places []int
	byRow, byColumn       *sliced.Matrix
	// private has each row's norm in its private columns, and own lists their entries.
	private []float64
	own     []privateEntry
}

// A privateEntry has its share of its row's private norm.
type privateEntry struct {
	row, column int
	share       float64
}

// constants counts the columns before the source's.
func (p *packedRows) constants() int {
	if p.constant != 0 {
		return 1
	}
	return 0
}

// pack copies the rows that are live.
func (p *packedRows) pack(ctx context.Context, threads int, live []int) error {
	_, cols := p.source.Dims()
	counts, lengths, row := make([]int, cols), slices.Repeat([]int{p.constants()}, len(live)), p.source.RowReader()
	for _, i := range live {
		columns, _ := row(i)
		for _, j := range columns {
			counts[j]++
		}
	}
	p.stride, p.columns, p.places = sliced.Stride(p.margins), sliced.ByLength(counts, 2), slices.Repeat([]int{-1}, cols)
	for place, j := range p.columns {
		p.places[j] = p.constants() + place
	}
	for k, i := range live {
		columns, _ := row(i)
		for _, j := range columns {
			lengths[k] += min(p.places[j], 0) + 1
		}
	}
	order := sliced.ByLength(lengths, 0)
	p.rows, p.own = design.Pick(live, order), make([]privateEntry, 0, cols-len(p.columns))
	return parallel.For(ctx, threads, 2, func(task int) error {
		if task == 0 {
			p.packColumns(append(slices.Repeat([]int{len(live)}, p.constants()), design.Pick(counts, p.columns)...))
		} else {
			p.packRows(design.Pick(lengths, order))
		}
		return nil
	})
}

func (p *packedRows) packRows(lengths []int) {
	p.byRow, p.private = sliced.New(lengths, p.margins), make([]float64, len(lengths))
	row := p.source.RowReader()
	for k, i := range p.rows {
		cursor, first, squares := p.byRow.Row(k), len(p.own), 0.0
		if p.constant != 0 {
			p.byRow.Append(&cursor, 0, p.constant)
		}
		columns, values := row(i)
		for e, j := range columns {
			switch v := values[e] * p.unit; {
			case p.places[j] >= 0:
				p.byRow.Append(&cursor, p.places[j], v)
			case v*v != 0:
				p.own, squares = append(p.own, privateEntry{k, j, v}), squares+v*v
			}
		}
		p.private[k] = math.Sqrt(squares)
		for e := first; e < len(p.own); e++ {
			p.own[e].share /= p.private[k]
		}
	}
}

func (p *packedRows) packColumns(lengths []int) {
	p.byColumn = sliced.New(lengths, p.margins)
	cursors, row := make([]sliced.Cursor, len(lengths)), p.source.RowReader()
	for place := range cursors {
		cursors[place] = p.byColumn.Row(place)
	}
	for k, i := range p.rows {
		if p.constant != 0 {
			p.byColumn.Append(&cursors[0], k, p.constant)
		}
		columns, values := row(i)
		for e, j := range columns {
			if place := p.places[j]; place >= 0 {
				p.byColumn.Append(&cursors[place], k, values[e]*p.unit)
			}
		}
	}
}

func (p *packedRows) release() {
	p.byRow.Release()
	p.byColumn.Release()
}

// A packedPoint may be a step. It has coefficients for the shared columns and for each row's private one, and their margins.
type packedPoint struct{ shared, private, margins []float64 }

func (p *packedRows) newPoint() packedPoint {
	return packedPoint{make([]float64, (p.constants()+len(p.columns))*p.stride), make([]float64, len(p.rows)*p.stride), make([]float64, len(p.rows)*p.stride)}
}

// unpack sets z to one margin's coefficients of the source's columns, and returns its intercept.
func (p *packedRows) unpack(z []float64, at packedPoint, margin int) (intercept float64) {
	for _, j := range p.columns {
		z[j] = at.shared[p.places[j]*p.stride+margin]
	}
	for _, e := range p.own {
		z[e.column] = e.share * at.private[e.row*p.stride+margin]
	}
	return p.constant * at.shared[margin]
}

// repack is its inverse, where there is one, for a point of zeros. It leaves the margins.
func (p *packedRows) repack(at packedPoint, margin int, z []float64, intercept float64) {
	if p.constant != 0 {
		at.shared[margin] = intercept / p.constant
	}
	for _, j := range p.columns {
		at.shared[p.places[j]*p.stride+margin] = z[j]
	}
	for _, e := range p.own {
		at.private[e.row*p.stride+margin] += e.share * z[e.column]
	}
}
