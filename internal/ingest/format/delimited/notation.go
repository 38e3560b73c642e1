package delimited

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// A notation is how a file writes numbers and missing values.
type notation struct {
	// point is the decimal mark.
	point byte
	// given says that the user chose the mark, and unsure that nothing shows it.
	given, unsure bool
	// clues are those of the whole sample, which only a field in doubt needs.
	clues func() clues
	markers
}

var markNames = map[byte]string{'.': "point", ',': "comma"}

func otherMark(point byte) byte { return '.' + ',' - point }

// notationOf finds the decimal mark from the fields that are wanted as numbers. The others, such as
// a version 1.2 or a list 3,4, may suggest a mark, but cannot settle it.
func (t *table) notationOf(isNumber func(field int) bool) notation {
	const enough = 8
	n := notation{point: byte(t.syntax.Decimal), given: t.syntax.Decimal != 0, markers: markersOf(t.syntax.Missing)}
	n.clues = sync.OnceValue(func() clues { return t.findClues(isNumber, math.MaxInt) })
	if n.given {
		return n
	}
	c := t.findClues(isNumber, enough)
	if c.point.numbers+c.comma.numbers == 0 {
		c = t.findClues(func(field int) bool { return !isNumber(field) }, enough)
		// Semicolons are used where 1.234 is over a thousand.
		n.unsure = t.separator == ';' || c.comma.numbers > c.point.numbers
	}
	n.point = '.'
	if c.comma.numbers > c.point.numbers {
		n.point = ','
	}
	return n
}

// truth reads the booleans of pandas, R and Excel.
func truth(field []byte) (float64, bool) {
	if bytes.EqualFold(field, []byte("true")) {
		return 1, true
	}
	return 0, bytes.EqualFold(field, []byte("false"))
}

// needsThought reports whether a number that text.Float has read may yet mean something else.
func (n *notation) needsThought(number []byte, v float64) bool {
	const group = len(".000")
	return n.unsure && len(number) > group && number[len(number)-group] == n.point || n.isMissingNumber(v)
}

// number reads a field that is not missing.
func (n *notation) number(field []byte, ifText records.Remedy) (float64, error) {
	if v, ok := truth(field); ok {
		return v, nil
	}
	other := otherMark(n.point)
	v, ok := spelt(field, n.point)
	w, otherwise := spelt(field, other)
	switch {
	case ok && otherwise && v != w && !n.given && (n.unsure || bytes.IndexByte(field, other) >= 0 && !n.clues().showThousands(n.point)):
		return 0, fmt.Errorf("%s may be %v or %v; %w", text.Quote(field), v, w, records.SayDecimal)
	case ok:
		return v, nil
	case otherwise && n.unsure:
		return w, nil
	case otherwise && n.clues().of(n.point).numbers > 0:
		return 0, fmt.Errorf("%s is not a number with a decimal %s, as others in the file are; mend it", text.Quote(field), markNames[n.point])
	case otherwise:
		return 0, fmt.Errorf("%s is not a number with a decimal %s; %w", text.Quote(field), markNames[n.point], records.SayDecimal)
	case text.SpellsNumber(field):
		return 0, fmt.Errorf("%s is not a finite number", text.Quote(field))
	}
	return 0, fmt.Errorf("%s is not a number; %w", text.Quote(field), cmp.Or(ifText, records.SayCategorical))
}

// level spells a number with a point, so that files of either notation have the same levels.
func (n *notation) level(field []byte) string {
	if _, length := text.Float(field, n.point); length == len(field) {
		return strings.Replace(string(field), ",", ".", 1)
	}
	return text.String(field)
}
