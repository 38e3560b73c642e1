package delimited

import (
	"fmt"
	"strconv"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// explain looks at the whole of a bad row, whose length or kind may be the cause. It advises an option
// only after it has tried that on the sample.
func (p *parser) explain(start scanner, err error) error {
	row := start
	r, malformed := row.record()
	switch {
	case malformed != nil:
		err = fault.Input("%w; mend it", malformed)
	case p.isHeader(r):
		return errHeaderAgain(r.line())
	case !p.fits(r):
		err = fault.Input("line %d has %s, but the table has %d; mend it", r.line(), fault.Count(len(r.fields), "field"), len(p.fields))
	case p.totalsField(r) >= 0:
		return p.errTotals(r)
	case r.count(isName) == len(p.fields) && p.uses.numbers > 1:
		err = errText(r)
	}
	switch {
	case p.skip > 0 && start.line <= p.skip+1:
		return p.withSkip(err)
	case len(p.fields) > 1 && malformed == nil && p.fits(r):
		return err
	}
	line, _ := text.CutLine(start.text[start.at:])
	return p.withSeparator(err, line)
}

func errText(r record) error {
	return text.Errorf(r.line(), "it has only text, such as %s; remove it", text.Quote(r.fields[r.used()-1]))
}

// withSkip adds to an error the way to reach the table that lookFurtherDown has found.
func (t *table) withSkip(err error) error {
	if err == nil || t.skip == 0 {
		return err
	}
	return fmt.Errorf("%w, or if the table starts at line %d, %w (here %d)", err, t.skip+1, records.SaySkip, t.skip)
}

var separatorNames = map[byte]string{',': "comma", ';': "semicolon", '\t': "tab", ' ': "space"}

// withSeparator adds to an error the separator that suits both the first rows and a bad line, if one does.
func (t *table) withSeparator(err error, line []byte) error {
	syntax := t.syntax
	for _, syntax.Separator = range allSeparators {
		separator := byte(syntax.Separator)
		if separator == t.separator || recordOf(line, separator).used() < 2 {
			continue
		}
		other, failure := t.with(syntax)
		if failure != nil || other.data.Line > t.data.Line || !other.isRegular() || !other.fits(recordOf(line, separator)) {
			continue
		}
		name, ok := separatorNames[separator]
		if !ok {
			name = strconv.QuoteRune(syntax.Separator)
		}
		return fmt.Errorf("%w, or %w (here %s)", err, records.SaySeparator, name)
	}
	return err
}
