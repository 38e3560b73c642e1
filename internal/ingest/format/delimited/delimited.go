// Package delimited reads tables of text, such as CSV, as people and spreadsheets save them.
// It works out their syntax from the first lines, and fails where those leave it open.
package delimited

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// mostColumns bounds the work on one line.
const mostColumns = 1 << 20

// Syntax is what the user has said of a file. Each zero value leaves a guess.
type Syntax struct {
	Header             Header
	Separator, Decimal rune
	Skip               int
	Missing            []string
}

// Header says whether a line names the columns.
type Header int

// The choices of a Header.
const (
	GuessHeader Header = iota
	HasHeader
	NoHeader
)

// Check returns an error for a syntax that no file can have.
func (s Syntax) Check() error {
	switch {
	case s.Header < GuessHeader || s.Header > NoHeader:
		return fault.Input("the choice of header is %d, which is none of the constants", s.Header)
	case s.Separator != 0 && !isSeparator(s.Separator):
		return fault.Input("the separator cannot be %q: it must be an ASCII mark that is no part of a number, or a quote", s.Separator)
	case s.Decimal != 0 && s.Decimal != '.' && s.Decimal != ',':
		return fault.Input("the decimal mark cannot be %q: it must be a point or a comma", s.Decimal)
	case s.Skip < 0:
		return fault.Input("the number of lines to skip is %d; it must not be negative", s.Skip)
	}
	return nil
}

const allSeparators = "\t;|, :!#$%&'*/=?@\\^_`~\x01\x1f"

func isSeparator(r rune) bool { return strings.ContainsRune(allSeparators, r) }

type table struct {
	file *text.File
	// text is the start of the file, in whole lines.
	text      []byte
	separator byte
	syntax    Syntax
	// sample is the first rows, until the table is open: a folder may have thousands of tables.
	sample   []record
	splitter *splitter
	wordy    []int
	// header has no fields if there is none.
	header record
	// isTelling says that no row of data would have the header's fields.
	isTelling bool
	// skip is the lines above a table that was found further down, but could not be taken for granted.
	skip int64
	// data is where the rows begin.
	data records.Mark
	// fields has, for each of a row's, its column, or else one of the constants below.
	fields []int
	// names is nil if there is no header.
	names    []string
	cols     int
	warnings []string
}

// A field that is no column is the row's name, or is empty.
const (
	index   = -1
	padding = -2
)

// Open reads what comes before the rows.
func Open(f *text.File, syntax Syntax) (records.Table, error) {
	const sampleLines = 30
	sample, err := f.Sample(min(int64(syntax.Skip), 1<<40) + sampleLines)
	if err != nil {
		return nil, err
	}
	t := &table{file: f, text: sample, syntax: syntax, splitter: new(splitter)}
	if f.IsHeld() { // a pool would keep a large file's sample alive
		t.splitter = splitters.Get().(*splitter)
		defer splitters.Put(t.splitter)
	}
	if err := t.sniff(); err != nil {
		return nil, err
	}
	t.wordy, t.header.fields = t.findWordy(), slices.Clone(t.header.fields)
	t.sample, t.splitter = nil, nil
	return t, nil
}

func (t *table) Head() records.Head {
	return records.Head{
		Cols: t.cols, Names: t.names, HasIndex: slices.Contains(t.fields, index), Wordy: t.wordy,
		End: t.file.End(), IsHeld: t.file.IsHeld(), Warnings: t.warnings,
	}
}

func (t *table) Place(line int64, column int) string {
	field := column
	for t.fields[field] != column {
		field++
	}
	if t.names == nil {
		return fmt.Sprintf("line %d, column %d (x%d)", line, field+1, column+1)
	}
	return fmt.Sprintf("line %d, column %d (%s)", line, field+1, fault.Printable(t.names[column]))
}

func (t *table) Read(ctx context.Context, r records.Request, visit func(*records.Batch) error) error {
	if r.From == (records.Mark{}) {
		r.From = t.data
	}
	uses := t.usesOf(r)
	notations := t.notationsOf(r, uses)
	return t.file.Parse(ctx, r, t.wholeRows, func() text.Parser { return newParser(t, r, uses, notations).parseData }, visit)
}

// wholeRows leaves blank lines in one column for the next chunk, which shows whether a row follows them.
func (t *table) wholeRows(all []byte) int {
	length := wholeRecords(all, t.separator)
	if len(t.fields) > 1 {
		return length
	}
	filled := filledLength(all[:length])
	if filled == 0 {
		return 0
	}
	_, rest := text.CutLine(all[filled:length])
	return length - len(rest)
}
