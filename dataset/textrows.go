package dataset

import (
	"context"
	"slices"
	"sync"
	"weak"

	"github.com/sketchopt/sketchopt/internal/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A textRows parses a whole file, and keeps the rows that were asked for.
type textRows struct {
	*survey
	layout layout
	length int
	opts   Options

	mu sync.Mutex
	// kept rise, and do not overlap.
	kept []span
	// whole lets Scans that start together share one parse, without keeping it alive.
	whole weak.Pointer[span]
}

func (t *textRows) scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s, err := t.keep(ctx, first, end)
	if err != nil {
		return err
	}
	s = s.slice(first, end)
	return visit(linalg.RowBlock{Features: s.features, Targets: s.targets, Weights: s.weights})
}

func (t *textRows) release() error {
	t.kept = nil
	return nil
}

// keep returns one span that has the rows, so that blocks, and with them the rounding of
// sums, do not depend on what was scanned before.
func (t *textRows) keep(ctx context.Context, first, end int) (span, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	from := 0
	for from < len(t.kept) && t.kept[from].end <= first {
		from++
	}
	var pieces []span
	var whole *span
	to := from
	for next := first; next < end; next = pieces[len(pieces)-1].end {
		gapEnd := end
		if to < len(t.kept) {
			gapEnd = min(end, t.kept[to].first)
		}
		if gapEnd <= next {
			pieces = append(pieces, t.kept[to])
			to++
			continue
		}
		if whole = t.whole.Value(); whole == nil {
			var err error
			if whole, err = t.load(ctx); err != nil {
				return span{}, err
			}
			t.whole = weak.Make(whole)
		}
		pieces = append(pieces, whole.slice(next, gapEnd))
	}
	var joined span
	switch {
	case whole == nil && len(pieces) == 1:
		return pieces[0], nil
	case whole != nil && end-first == t.length:
		joined = *whole
	default:
		joined = join(pieces)
	}
	t.kept = slices.Replace(t.kept, from, to, joined)
	return joined, nil
}

// load parses the file, and splits it by the layout.
func (t *textRows) load(ctx context.Context) (_ *span, err error) {
	table := t.counted.Value()
	if t.counted = (weak.Pointer[Table]{}); table == nil {
		if table, err = t.parse(ctx, t.opts); err != nil {
			return nil, err
		}
	}
	l := t.layout
	rows, cols := table.Data.Dims()
	if table.libsvm && (l.FromZero || !table.fromZero) {
		shift := 0
		if l.FromZero != table.fromZero {
			shift = 1
		}
		if cols+shift <= l.Cols {
			table.Data, cols = widenLIBSVM(table.Data.(*linalg.CSR), shift, l.Cols), l.Cols
		}
	}
	if rows != t.length || cols != l.Cols {
		return nil, errDiffers(t.name, rows, cols, t.length, l.Cols)
	}
	s, target := &span{end: rows}, l.Target
	if l.Weights != absent {
		// Taking a column renumbers those after it.
		if s.weights = table.takeValues(l.Weights); target > l.Weights {
			target--
		}
	}
	if target != absent {
		s.targets = table.takeValues(target)
	}
	s.features = view.Of(table.Data)
	return s, nil
}
