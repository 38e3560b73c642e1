package fault

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Printable quotes a name that would break a line or steer a terminal.
func Printable(name string) string {
	if !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.Quote(name)
	}
	return name
}

// Count returns a number with its noun.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// List returns the first few names.
func List(names []string) string {
	const most = 20
	var shown []string
	for _, name := range names[:min(most, len(names))] {
		shown = append(shown, Printable(name))
	}
	if len(names) > most {
		shown = append(shown, "…")
	}
	return strings.Join(shown, ", ")
}

// Names are those of a matrix's columns, and may be nil.
type Names []string

// Columns names some of them, or else gives their numbers.
func (n Names) Columns(columns ...int) string {
	noun := "columns "
	if len(columns) == 1 {
		noun = "column "
	}
	name, note := strconv.Itoa, " (counting from 0)"
	if n != nil {
		name, note = func(j int) string { return n[j] }, ""
	}
	names := make([]string, len(columns))
	for k, j := range columns {
		names[k] = name(j)
	}
	return noun + List(names) + note
}
