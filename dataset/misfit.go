package dataset

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// A misfit is a column that can be used neither as numbers nor as levels.
type misfit struct {
	column  int
	example *term
	// why follows the example in a sentence, and has the cure.
	why string
}

func (c *census) refuse(k int, example *term, format string, args ...any) {
	c.misfits = append(c.misfits, misfit{k, example, fmt.Sprintf(format, args...)})
}

func (c *census) refuseContents(k int, kind contents, example *term) {
	var why string
	switch isTarget := k == c.columns && c.sheets[0].Layout.has(targetSide) && len(c.sheets[0].Layout.MoreTargets) == 0; {
	case kind == amounts:
		why = ", and the column holds amounts; save them as plain numbers"
	case kind == dates:
		why = ", and the column holds dates or times; turn them into numbers, such as days"
	case kind == numbersAndText:
		why = fmt.Sprintf("%s, though other values are; mend it, or %s", c.otherStrays(k, example), records.SayMarker)
	case k < c.columns:
		why = ", and most values occur once, as ids or names do; leave the column out"
	case isTarget && !c.hasClasses():
		why = fmt.Sprint("; ", records.SayTwoClasses)
	}
	if k < c.columns {
		why += fmt.Sprint("; or for a feature of each value, ", records.SayLevels)
	}
	c.refuse(k, example, "is not a number%s", why)
}

// otherStrays spares the user a run for each typing mistake.
func (c *census) otherStrays(k int, first *term) string {
	const most = 4
	var others []string
	for _, t := range c.vocabularies[k].terms {
		if t == first || !delimited.IsWord(t.text) {
			continue
		}
		if len(others) == most {
			others = append(others, "…")
			break
		}
		others = append(others, t.quote(c.sheets))
	}
	if others == nil {
		return ""
	}
	return ", nor is " + strings.Join(others, ", ")
}

// errRowOfText lets the reader explain a row that spoils several columns, as a second header does.
func (c *census) errRowOfText(ctx context.Context) error {
	first := c.misfits[0].example
	if len(c.misfits) < 2 || slices.ContainsFunc(c.misfits, func(m misfit) bool { return m.example.sheet != first.sheet || m.example.at != first.at }) {
		return nil
	}
	for _, m := range c.misfits {
		delete(c.coding.suspects, m.column)
	}
	err := first.sheet.count(ctx, func(batch) error { return nil })
	if isAboutAWord(err) || errors.Is(err, records.SayIncomplete) {
		return nil
	}
	return err
}

// errMisfits has a line for each, and then says how to do without them.
func (c *census) errMisfits(hasGaps bool) error {
	var lines, features []string
	for _, m := range c.misfits {
		lines = append(lines, fmt.Sprintf("%s: %.40q %s", m.example.where(c.sheets), m.example.text, m.why))
		if m.column < c.columns {
			features = append(features, c.choice.columns[m.column])
		}
	}
	if len(features) > 0 && len(features) < c.columns {
		remedy := records.SayDropAll
		if len(c.Columns) > 0 {
			remedy = records.SayFewerColumns
		}
		lines = append(lines, fmt.Sprintf("to go on without %s, %s %s", fault.Count(len(features), "column"), remedy, listOf(features)))
	}
	if hasGaps && len(c.TargetFiles) == 0 {
		lines = append(lines, fmt.Sprint("some rows also lack a value; to leave them out, ", records.SayIncomplete))
	}
	if len(c.misfits) > 1 {
		lines = append([]string{fmt.Sprintf("%d columns cannot be used as they are:", len(c.misfits))}, lines...)
	}
	if len(c.sheets) == 1 {
		lines[0] = c.sheets[0].name + ": " + lines[0]
	}
	return fault.Input("%s", strings.Join(lines, "\n  "))
}

// listOf writes names as a shell would pass them to a flag.
func listOf(names []string) string {
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{names}) // a Builder does not fail
	list := strings.TrimSuffix(line.String(), "\n")
	if isBare().MatchString(list) {
		return list
	}
	return fault.Printable("'" + strings.ReplaceAll(list, "'", `'\''`) + "'")
}

var isBare = pattern(`^[\pL\d_.,-]+$`)
