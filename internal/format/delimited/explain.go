package delimited

import (
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/format/text"
	"github.com/sketchopt/sketchopt/internal/phrase"
	"github.com/sketchopt/sketchopt/internal/records"
)

// explain looks at the whole of a bad row, whose length or kind may be the cause.
func (p *parser) explain(start scanner, err error) error {
	r, malformed := start.record()
	switch n := len(p.fields); {
	case malformed != nil:
		return malformed
	case len(r.fields) < n || r.used() > n:
		return errFields(r, n)
	case r.count(isName) == n && p.uses.numbers > 1:
		return text.Errorf(r.line(), "it has only text, such as %s; remove it, or if it is the header, %w", text.Quote(r.fields[0]), records.SaySkip)
	}
	return err
}

func errFields(r record, want int) error {
	return fault.Input("line %d has %s, but the table has %d; mend it, or %w", r.line(), phrase.Count(len(r.fields), "field"), want, records.SaySeparator)
}
