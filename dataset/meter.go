package dataset

import "github.com/sketchopt/sketchopt/internal/ingest/format/content"

// A meter reports the bytes that have been parsed.
type meter struct {
	report func(done, total int64)
	// done is of the sheets that have ended, and current of the next. Of the total, later is for passes that have been
	// foreseen, and not yet expected.
	done, total, later int64
	current            int64
	hasPipe            bool
}

// expect adds a pass over some sheets.
func (m *meter) expect(sheets []*sheet) {
	m.total, m.later = m.total-m.later+sizeOf(sheets), 0
	for _, s := range sheets {
		m.hasPipe = m.hasPipe || s.size == content.UnknownSize
	}
}

// expectLater foresees one, so that progress does not go back when it begins.
func (m *meter) expectLater(sheets []*sheet) {
	m.later = sizeOf(sheets)
	m.total += m.later
}

func sizeOf(sheets []*sheet) (bytes int64) {
	for _, s := range sheets {
		bytes += max(0, s.size)
	}
	return bytes
}

// reach tells of some bytes in the current sheet.
func (m *meter) reach(bytes int64) {
	m.current = bytes
	switch {
	case m.report == nil:
	case m.hasPipe:
		m.report(m.done+bytes, 0)
	default:
		m.report(m.done+bytes, m.total)
	}
}

// finish ends a pass over a sheet.
func (m *meter) finish(s *sheet) {
	m.done += max(m.current, s.size)
	m.reach(0)
}
