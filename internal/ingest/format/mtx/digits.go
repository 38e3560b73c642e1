package mtx

import (
	"math"
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// From 2⁵³ on, integers share a float64, so ids that are read as words must keep their own digits.

func (t *table) wantDigits(columns []records.Column) {
	t.digits = map[int]map[int64]string{}
	for _, c := range columns {
		if t.integer && c.Kind != records.Number {
			t.digits[c.Index] = map[int64]string{}
		}
	}
}

// keepDigits takes those of element (i, j), which is about v, from the current line.
func (t *table) keepDigits(i, j int, v float64) {
	if math.Abs(v) < 1<<53 || t.digits[j] == nil {
		return
	}
	size, err := strconv.ParseUint(strings.TrimLeft(string(t.lines.fields[0]), "+-"), 10, 64)
	if err != nil {
		return
	}
	text := strconv.FormatUint(size, 10)
	if v < 0 {
		text = "-" + text
	}
	t.digits[j][int64(i)+1] = text
}

func (t *table) restoreDigits(b *records.Batch, columns []records.Column) {
	for k, words := range b.Words {
		for w, word := range words {
			if text, ok := t.digits[columns[k].Index][word.At]; ok {
				words[w].Text = text
			}
		}
	}
}
