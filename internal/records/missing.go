package records

import (
	"math"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// NumbersAmong returns the markers of missing values that are numbers, such as −999, as
// float64 and as float32 would hold them.
func NumbersAmong(markers []string) (numbers []float64) {
	for _, marker := range markers {
		if v, err := strconv.ParseFloat(marker, 64); err == nil && !math.IsNaN(v) {
			numbers = append(numbers, v, float64(float32(v)))
		}
	}
	return numbers
}

// MarkMissing applies the request's markers to a dense batch whose Next counts rows.
func (b *Batch) MarkMissing(t Table, r Request) error {
	if len(r.Missing) == 0 {
		return nil
	}
	numbers := NumbersAmong(r.Missing)
	for at, v := range b.Values {
		k := at % len(r.Columns)
		var marker string
		switch kind := r.Columns[k].Kind; {
		case kind == Number && slices.Contains(numbers, v):
			marker = Spell(v, 64)
		case kind == Category && !math.IsNaN(v) && slices.Contains(r.Missing, b.Words[k][int(v)].Text):
			marker = b.Words[k][int(v)].Text
		default:
			continue
		}
		if b.Values[at] = math.NaN(); !r.AllowMissing {
			row := b.Next.Offset - int64(b.Rows-at/len(r.Columns)) + 1
			return fault.Input("%s: %q stands for a missing value; %w", t.Place(row, r.Columns[k].Index), marker, SayIncomplete)
		}
	}
	return nil
}
