package dataset

import (
	"context"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A tally is what a pass over a sheet finds, besides its rows and marks.
type tally struct {
	counted                 bool
	entries, dropped, blank int
	// gaps counts the dropped rows that have each text for a missing value.
	gaps map[string]int
	// These are of LIBSVM. strangers counts the entries whose index a schema lacks.
	lastIndex, strangers int
	hasIndexZero         bool
}

// A mark is the place of a row.
type mark struct {
	Row int
	records.Mark
}

// A file has at most mostMarks, with at least valuesPerMark between them.
const mostMarks = 63

var valuesPerMark = 4 << 20

// count parses the whole sheet. Its tally includes a batch by the time that is visited.
func (s *sheet) count(ctx context.Context, visit func(batch) error) error {
	var marks []mark
	values := 0
	s.Rows, s.tally = 0, tally{counted: true, gaps: map[string]int{}}
	err := s.parse(ctx, records.Mark{}, func(b batch) error {
		rows := b.Rows - len(b.incomplete)
		if rows > math.MaxInt-s.Rows {
			return errTooManyRows
		}
		s.Rows, values = s.Rows+rows, values+len(b.Values)
		if values >= valuesPerMark && s.head.End > 0 {
			marks, values = append(marks, mark{s.Rows, b.Next}), 0
		}
		s.add(b)
		return visit(b)
	})
	s.Marks = thin(marks, s.Rows)
	return err
}

var errTooManyRows = fault.Input("brings the rows to more than this machine can count")

func (t *tally) add(b batch) {
	t.dropped, t.blank, t.entries = t.dropped+len(b.incomplete), t.blank+b.Blank, t.entries+len(b.Columns)
	t.addGaps(b)
	if b.sheet.head.Form != records.LIBSVM {
		return
	}
	for i := range b.complete {
		first, end := b.span(i)
		if end > first+1 {
			t.hasIndexZero, t.lastIndex = t.hasIndexZero || b.Columns[first+1] == 1, max(t.lastIndex, b.Columns[end-1]-1)
		}
	}
}

func (t *tally) addGaps(b batch) {
	var texts []string
	gaps := b.Gaps
	for _, i := range b.incomplete {
		for texts = texts[:0]; len(gaps) > 0 && gaps[0].Row == i; gaps = gaps[1:] {
			texts = append(texts, gaps[0].Text)
		}
		if len(texts) == 0 {
			texts = append(texts, "")
		}
		slices.Sort(texts)
		for _, text := range slices.Compact(texts) {
			t.gaps[text]++
		}
	}
}

func thin(marks []mark, rows int) (kept []mark) {
	step := len(marks)/(mostMarks+1) + 1
	for k := step - 1; k < len(marks) && marks[k].Row < rows; k += step {
		kept = append(kept, marks[k])
	}
	return kept
}

// nonzeros is zero for dense features. For sparse ones it may include columns that are left out.
func (s *sheet) nonzeros() int {
	switch columns := s.Layout.Columns.len(); {
	case s.Layout.Form == records.LIBSVM:
		return max(1, s.entries-s.Rows)
	case s.Layout.Form == records.Sparse:
		return max(1, s.entries)
	case len(s.Coding.Levels) > 0 && view.NewCoding(columns, s.Coding.widths()).IsSparse():
		return s.Rows * columns
	}
	return 0
}
