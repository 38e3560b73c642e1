package format_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format"
	"github.com/sketchopt/sketchopt/internal/ingest/format/content"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func rawOf(file string) content.Raw {
	return content.Raw{Size: int64(len(file)), At: strings.NewReader(file), From: func(at int64) io.Reader { return strings.NewReader(file[at:]) }}
}

// read spells out a table's names and rows, as in "g|y / u|1". kinds has a letter for each column: n for
// numbers, w for words and t for text. The last serves for any more.
func read(t *testing.T, file, kinds string, syntax delimited.Syntax) (table string, warnings []string, err error) {
	var lines []string
	err = format.Use(t.Context(), rawOf(file), "a", syntax, func(table records.Table) error {
		head, r := table.Head(), records.Request{Threads: 2}
		warnings = head.Warnings
		if head.Names != nil {
			lines = append(lines, strings.Join(head.Names, "|"))
		}
		for j := range head.Cols {
			kind := map[byte]records.Kind{'n': records.Number, 'w': records.Category, 't': records.Text}[kinds[min(j, len(kinds)-1)]]
			r.Columns = append(r.Columns, records.Column{Index: j, Kind: kind})
		}
		return table.Read(t.Context(), r, func(b *records.Batch) error {
			for row := range slices.Chunk(b.Values, head.Cols) {
				fields := make([]string, len(row))
				for k, v := range row {
					fields[k] = strconv.FormatFloat(v, 'f', -1, 64)
					if r.Columns[k].Kind != records.Number {
						fields[k] = b.Words[k][int(v)].Text
					}
				}
				lines = append(lines, strings.Join(fields, "|"))
			}
			return nil
		})
	})
	return strings.Join(lines, " / "), warnings, err
}

// fileOf takes " / " for the end of a line.
func fileOf(lines string) string { return strings.ReplaceAll(lines, " / ", "\n") + "\n" }

func gives(t *testing.T, lines, kinds, want string) (warnings []string) {
	t.Helper()
	got, warnings, err := read(t, fileOf(lines), kinds, delimited.Syntax{})
	if err != nil || got != want {
		t.Errorf("%.200q: got %.200q, want %.200q: %v", lines, got, want, err)
	}
	return warnings
}

func refuses(t *testing.T, lines, kinds, want string) {
	t.Helper()
	got, _, err := read(t, fileOf(lines), kinds, delimited.Syntax{})
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(fmt.Sprint(err, "$"), want) {
		t.Errorf("%.200q: got %.200q and the error %v, want %q", lines, got, err, want)
	}
}
