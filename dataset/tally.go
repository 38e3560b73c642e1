package dataset

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/records"
)

// A tally is what a pass over a sheet finds, besides its rows and marks.
type tally struct {
	counted                 bool
	entries, dropped, blank int
	// lastIndex and hasIndexZero are of LIBSVM.
	lastIndex    int
	hasIndexZero bool
}

// A mark is the place of a row.
type mark struct {
	Row int
	records.Mark
}

// A file has at most mostMarks, with at least valuesPerMark between them.
const mostMarks = 63

var valuesPerMark = 4 << 20

// count parses the whole sheet, and visits its complete rows.
func (s *sheet) count(ctx context.Context, visit func(batch) error) error {
	var t tally
	var marks []mark
	rows, values := 0, 0
	err := s.parse(ctx, records.Mark{}, func(b batch) error {
		t.dropped, t.blank = t.dropped+len(b.incomplete), t.blank+b.Blank
		if b.dropIncomplete(); s.head.Form == records.LIBSVM {
			t.addIndices(b)
		}
		if b.Rows > math.MaxInt-rows {
			return errTooManyRows
		}
		rows, values, t.entries = rows+b.Rows, values+len(b.Values), t.entries+len(b.Columns)
		if values >= valuesPerMark && s.head.End > 0 {
			marks, values = append(marks, mark{rows, b.Next}), 0
		}
		return visit(b)
	})
	t.counted = true
	s.Rows, s.Marks, s.tally = rows, thin(marks, rows), t
	return err
}

var errTooManyRows = fault.Input("brings the rows to more than this machine can count")

func (t *tally) addIndices(b batch) {
	for i := range b.Rows {
		if first, end := b.span(i); end > first+1 {
			t.hasIndexZero, t.lastIndex = t.hasIndexZero || b.Columns[first+1] == 1, max(t.lastIndex, b.Columns[end-1]-1)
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
	case s.Coding.isSparse(columns):
		return s.Rows * columns
	}
	return 0
}
