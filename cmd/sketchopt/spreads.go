package main

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// spreads returns each feature's weighted root mean square, about its mean if centred is set. They only
// rank and draw coefficients, so they are nil if the rows are far away, or anything goes wrong.
func (in *input) spreads(ctx context.Context, centred bool) []float64 {
	if in.distant {
		return nil
	}
	rows, cols := in.rows.Dims()
	t := tally{columns: make([]moments, cols)}
	if err := in.rows.Scan(ctx, 0, rows, func(b linalg.RowBlock) error { return t.add(ctx, b) }); err != nil {
		return nil
	}
	spreads := make([]float64, cols)
	for j, m := range t.columns {
		spreads[j] = m.spread(t.weight, centred)
	}
	if check.FirstNonFinite(spreads) >= 0 {
		return nil
	}
	return spreads
}

// A tally is the moments of some rows, and their whole weight.
type tally struct {
	columns []moments
	weight  float64
}

func (t *tally) add(ctx context.Context, b linalg.RowBlock) error {
	a := view.Of(b.Features)
	rows, cols := a.Dims()
	nonzeros := a.RowReader()
	for i := 0; i < rows && ctx.Err() == nil; i++ {
		w := 1.0
		if b.Weights != nil {
			w = b.Weights[i]
		}
		t.weight += w
		if a.IsPlainCSR() {
			columns, values := nonzeros(i)
			for k, j := range columns {
				t.columns[j].add(values[k], w)
			}
			continue
		}
		row, release := a.Raw(view.Block{Row: i, Rows: 1, Cols: cols})
		for j, v := range row.Data[:cols] {
			t.columns[j].add(v, w)
		}
		release()
	}
	return ctx.Err()
}

// moments are those of a column's stored values about the first, so that a timestamp keeps its digits.
type moments struct{ origin, weight, sum, squares float64 }

func (m *moments) add(v, w float64) {
	if m.weight == 0 {
		m.origin = v
	}
	v -= m.origin
	m.weight, m.sum, m.squares = m.weight+w, m.sum+w*v, m.squares+w*v*v
}

// spread takes the rest of the whole weight to be on zeros.
func (m moments) spread(whole float64, centred bool) float64 {
	if m.weight == 0 {
		return 0
	}
	offset := m.sum / m.weight
	mean, between := m.origin+offset, m.weight
	if centred {
		between *= 1 - m.weight/whole
	}
	return math.Sqrt(max(0, m.squares-offset*m.sum+between*mean*mean) / whole)
}
