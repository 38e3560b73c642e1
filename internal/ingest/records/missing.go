package records

import (
	"math"
	"slices"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// NumbersAmong returns the markers of missing values that are numbers, such as −999. Each
// comes twice: as float64 and then as float32 would hold it.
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
		i, k := at/len(r.Columns), at%len(r.Columns)
		var marker string
		switch kind := r.Columns[k].Kind; {
		case kind == Number && slices.Contains(numbers, v):
			marker = Spell(numbers[slices.Index(numbers, v)&^1], 64)
		case kind == Category && !math.IsNaN(v) && isMarker(b.Words[k][int(v)].Text, r.Missing, numbers):
			marker = b.Words[k][int(v)].Text
		default:
			continue
		}
		if r.Columns[k].Lenient {
			b.Values[at] = math.NaN()
			continue
		}
		if !r.AllowMissing {
			row := b.Next.Offset - int64(b.Rows-i) + 1
			return fault.Input("%s: %q stands for a missing value; %w", t.Place(row, r.Columns[k].Index), marker, SayIncomplete)
		}
		b.Values[at], b.Gaps = math.NaN(), append(b.Gaps, Gap{i, marker})
	}
	slices.SortStableFunc(b.Gaps, func(g, h Gap) int { return g.Row - h.Row })
	return nil
}

func isMarker(word string, markers []string, numbers []float64) bool {
	if slices.Contains(markers, word) {
		return true
	}
	if numbers == nil {
		return false
	}
	v, err := strconv.ParseFloat(word, 64)
	return err == nil && slices.Contains(numbers, v)
}
