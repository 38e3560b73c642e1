package dataset

import "github.com/sketchopt/sketchopt/internal/format/content"

// A meter reports the bytes that have been parsed.
type meter struct {
	report func(done, total int64)
	// done is of the passes that have ended. Of the total, later is for passes that have been
	// foreseen, and not yet expected.
	done, total, later int64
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

// measure runs a pass over a sheet.
func (m *meter) measure(s *sheet, visit func(batch) error, pass func(visit func(batch) error) error) error {
	var bytes int64
	err := pass(func(b batch) error {
		bytes = b.bytes
		m.tell(m.done + bytes)
		return visit(b)
	})
	if err == nil {
		m.done += max(bytes, s.size)
		m.tell(m.done)
	}
	return err
}

func (m *meter) tell(done int64) {
	switch {
	case m.report == nil:
	case m.hasPipe:
		m.report(done, 0)
	default:
		m.report(done, m.total)
	}
}
