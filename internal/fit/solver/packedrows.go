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
	unit   float64
	// rows and columns have the source's numbers, and places undoes columns, with −1 for the others.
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

func pack(ctx context.Context, threads int, a *view.View, live []int, unit float64) (*packedRows, error) {
	_, cols := a.Dims()
	p, row := &packedRows{source: a, unit: unit, places: slices.Repeat([]int{-1}, cols)}, a.RowReader()
	counts, lengths := make([]int, cols), make([]int, len(live))
	for _, i := range live {
		columns, _ := row(i)
		for _, j := range columns {
			counts[j]++
		}
	}
	p.columns = sliced.ByLength(counts, 2)
	for place, j := range p.columns {
		p.places[j] = place
	}
	for k, i := range live {
		columns, _ := row(i)
		for _, j := range columns {
			lengths[k] += min(p.places[j], 0) + 1
		}
	}
	order := sliced.ByLength(lengths, 0)
	p.rows = design.Pick(live, order)
	return p, parallel.For(ctx, threads, 2, func(task int) error {
		if task == 0 {
			p.packColumns(design.Pick(counts, p.columns))
		} else {
			p.packRows(design.Pick(lengths, order))
		}
		return nil
	})
}

func (p *packedRows) packRows(lengths []int) {
	p.byRow, p.private = sliced.New(lengths), make([]float64, len(lengths))
	row := p.source.RowReader()
	for k, i := range p.rows {
		cursor, first, squares := p.byRow.Row(k), len(p.own), 0.0
		columns, values := row(i)
		for e, j := range columns {
			switch v := values[e] * p.unit; {
			case p.places[j] >= 0:
				p.byRow.Append(&cursor, p.places[j], v)
			case v != 0:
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
	p.byColumn = sliced.New(lengths)
	cursors, row := make([]sliced.Cursor, len(lengths)), p.source.RowReader()
	for place := range cursors {
		cursors[place] = p.byColumn.Row(place)
	}
	for k, i := range p.rows {
		columns, values := row(i)
		for e, j := range columns {
			if place := p.places[j]; place >= 0 {
				p.byColumn.Append(&cursors[place], k, values[e]*p.unit)
			}
		}
	}
}

func (p *packedRows) release() {
	for _, m := range []*sliced.Matrix{p.byRow, p.byColumn} {
		if m != nil {
			m.Release()
		}
	}
}

// unpack returns the coefficients of the source's columns, given the shared ones' and each row's private one.
func (p *packedRows) unpack(shared, private []float64) []float64 {
	z := make([]float64, len(p.places))
	for place, j := range p.columns {
		z[j] = shared[place]
	}
	for _, e := range p.own {
		z[e.column] = e.share * private[e.row]
	}
	return z
}

// repack is its inverse, where there is one.
func (p *packedRows) repack(z []float64) (shared, private []float64) {
	private = make([]float64, len(p.rows))
	for _, e := range p.own {
		private[e.row] += e.share * z[e.column]
	}
	return design.Pick(z, p.columns), private
}
