package dataset

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// isInPlace reports whether the rows are read from the file at every pass, with no parsing.
func (s *sheet) isInPlace() bool {
	c := s.Coding
	return s.array != nil && s.Layout.Columns.rise() && len(c.Levels)+len(c.Groups) == 0 && c.Labels == nil && c.Positive == nil &&
		!c.DropIncomplete && records.NumbersAmong(s.Syntax.Missing) == nil
}

// parse visits the batches from a mark on.
func (s *sheet) parse(ctx context.Context, from records.Mark, visit func(batch) error) error {
	return s.steady(ctx, func() error {
		return s.use(ctx, func(t records.Table) error {
			head, l, c := t.Head(), s.Layout, s.Coding
			if err := l.matches(head); err != nil {
				return err
			}
			r := records.Request{
				Columns: l.request(c), Lenient: l.lenient(),
				AllowMissing: c.DropIncomplete || c.isSurvey, AllowWords: c.isSurvey, Missing: s.Syntax.Missing,
				AllowTotals: c.IsFixed, KeepBlank: c.keepsBlankRows, From: from, Threads: s.threads,
			}
			before := from.Offset
			return t.Read(ctx, r, func(raw *records.Batch) error {
				b := batch{Batch: raw, sheet: s, table: t, request: r.Columns, bytes: s.consumed.Load(), before: before}
				before += int64(raw.Rows)
				if head.End > 0 {
					b.bytes = int64(float64(b.Next.Offset) / float64(head.End) * float64(s.size))
				}
				if r.AllowMissing {
					b.findIncomplete(r.Lenient)
				}
				return visit(b)
			})
		})
	})
}

// matches makes sure that a layout is for a file with that head.
func (l layout) matches(head records.Head) error {
	switch {
	case head.Form != l.Form:
		return fault.Input("differs between workers: it is %s here", formNames[head.Form])
	case head.Form != records.LIBSVM && head.Cols != l.Cols:
		return errDiffers("columns", head.Cols, l.Cols)
	}
	return nil
}

func errDiffers(what string, here, there int) error {
	return fault.Input("differs between workers: it has %d %s here, and %d at the coordinator", here, what, there)
}
