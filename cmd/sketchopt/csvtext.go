package main

import (
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
)

// appendText appends a field of CSV. An apostrophe goes before what a spreadsheet would take for
// a formula.
func appendText(line []byte, field string) []byte {
	if start := strings.TrimSpace(field); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		if _, err := text.Number([]byte(strings.Replace(start, ",", ".", 1))); err != nil {
			field = "'" + field
		}
	}
	// A spreadsheet may split at a semicolon or a tab, and so start another field.
	if !strings.ContainsAny(field, "\",;\t\r\n") {
		return append(line, field...)
	}
	return append(line, `"`+strings.ReplaceAll(field, `"`, `""`)+`"`...)
}

// appendNumber keeps every bit.
func appendNumber(line []byte, v float64) []byte { return strconv.AppendFloat(line, v, 'g', -1, 64) }

// appendLine appends a field for each value.
func appendLine[T any](line []byte, values []T, appendField func([]byte, T) []byte) []byte {
	for j, v := range values {
		if j > 0 {
			line = append(line, ',')
		}
		line = appendField(line, v)
	}
	return append(line, '\n')
}
