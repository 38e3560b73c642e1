package delimited

import "bytes"

// clues are what some of a sample's fields say of each decimal mark.
type clues struct{ point, comma clue }

type clue struct {
	// numbers counts those that no other mark explains.
	numbers int
	// groups says that the column of one has the other mark between thousands.
	groups bool
}

func (c clues) of(point byte) clue {
	if point == ',' {
		return c.comma
	}
	return c.point
}

// showThousands reports whether the other mark is known to stand between thousands, as 1,203,393
// shows of 64,000. A decimal point in some other column does not: its source may differ.
func (c clues) showThousands(point byte) bool {
	return c.of(point).groups && c.of(otherMark(point)).numbers == 0
}

// findClues reads the wanted fields of the sample, until enough have shown their mark.
func (t *table) findClues(wanted func(field int) bool, enough int) (c clues) {
	rows := t.text[t.data.Offset:]
	// A comma that is a separator can be in a number only between quotes.
	if bytes.IndexByte(rows, '.') < 0 && (bytes.IndexByte(rows, ',') < 0 || t.separator == ',' && bytes.IndexByte(rows, '"') < 0) {
		return c
	}
	type columnClues struct{ needsPoint, needsComma, hasPoint, hasComma bool }
	columns := make([]columnClues, len(t.fields))
	s := scanner{text: rows, separator: t.separator}
	for j := 0; s.at < len(rows) && c.point.numbers+c.comma.numbers < enough; {
		field, last, err := s.field()
		if err != nil {
			break // the parser will say so, unless it is only the sample that ends here
		}
		field = trim(field)
		if j < len(columns) && wanted(j) && bytes.ContainsAny(field, ".,") {
			_, withPoint := spelt(field, '.')
			_, withComma := spelt(field, ',')
			k := &columns[j]
			switch {
			case withPoint && !withComma:
				c.point.numbers, k.needsPoint = c.point.numbers+1, true
			case withComma && !withPoint:
				c.comma.numbers, k.needsComma = c.comma.numbers+1, true
			}
			k.hasComma = k.hasComma || withPoint && bytes.IndexByte(field, ',') >= 0
			k.hasPoint = k.hasPoint || withComma && bytes.IndexByte(field, '.') >= 0
			c.point.groups = c.point.groups || k.needsPoint && k.hasComma
			c.comma.groups = c.comma.groups || k.needsComma && k.hasPoint
		}
		j++
		if last {
			j = 0
		}
	}
	return c
}
