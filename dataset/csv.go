package dataset

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// A csvTable is a table while it is being read.
type csvTable struct {
	Table
	records *csv.Reader
	// fields is the length of a record, of which the first skip are no data.
	fields, skip int
	// empty counts the rows that have separators and nothing else.
	empty  int
	values []float64
}

func readCSV(text io.Reader, sample []byte, opts Options) (*Table, error) {
	t := csvTable{records: csv.NewReader(text)}
	t.records.Comma, t.records.FieldsPerRecord, t.records.ReuseRecord = separator(sample), -1, true
	// With tabs, trimming would swallow empty fields.
	t.records.TrimLeadingSpace = t.records.Comma != '\t'

	for {
		record, err := t.records.Read()
		switch _, malformed := errors.AsType[*csv.ParseError](err); {
		case malformed:
			return nil, fault.Input("%w", err)
		case errors.Is(err, io.EOF):
			return t.finish()
		case err == nil:
			err = t.add(record, opts)
		}
		if err != nil {
			return nil, err
		}
	}
}

// separator looks at the second line that is not blank, since names may hold any
// character. Commas come last, as they also turn up inside numbers.
func separator(sample []byte) rune {
	var lines [][]byte
	for line := range bytes.Lines(sample) {
		if line = bytes.TrimSpace(line); len(line) > 0 {
			lines = append(lines, line)
		}
		if len(lines) == 2 {
			break
		}
	}
	for _, line := range slices.Backward(lines) {
		for _, candidate := range "\t;," {
			if bytes.ContainsRune(line, candidate) {
				return candidate
			}
		}
	}
	return ','
}

func (t *csvTable) add(record []string, opts Options) error {
	for j, field := range record {
		record[j] = strings.TrimSpace(field)
	}
	if !slices.ContainsFunc(record, func(field string) bool { return field != "" }) {
		t.empty += min(1, len(record)-1)
		return nil
	}
	if t.fields == 0 {
		if header, err := t.start(record, opts.Header); header || err != nil {
			return err
		}
	}
	if len(record) != t.fields {
		return fault.Input("line %d has %d fields, but the first has %d", t.line(0), len(record), t.fields)
	}
	for j := t.skip; j < t.fields; j++ {
		v, problem := parseNumber(record[j])
		if problem != "" {
			return fault.Input("line %d, column %d (%s): %s", t.line(j), j+1, t.Names[j-t.skip], problem)
		}
		t.values = append(t.values, v)
	}
	return nil
}

func (t *csvTable) line(field int) int {
	line, _ := t.records.FieldPos(field)
	return line
}

// start names the columns from the first record, and reports whether it is a header.
func (t *csvTable) start(record []string, choice Header) (header bool, err error) {
	t.fields, t.Names = len(record), defaultNames(len(record))
	header = choice == HasHeader
	if choice == GuessHeader {
		if header, err = t.guessHeader(record); err != nil {
			return false, err
		}
	}
	if !header {
		return false, nil
	}
	t.named = true
	for j, name := range record {
		t.Names[j] = cmp.Or(name, t.Names[j])
	}
	if record[0] == "" {
		t.skip, t.Names = 1, t.Names[1:]
		t.Warnings = append(t.Warnings, "the first column has no name, so it is left out as an index, and columns are numbered without it")
	}
	return true, nil
}

func (t *csvTable) guessHeader(record []string) (bool, error) {
	numbers, text, counting := false, -1, len(record) > 1
	for j, field := range slices.Backward(record) {
		if meantAsNumber(field) {
			numbers = true
		} else if field != "" {
			text = j
		}
		counting = counting && field == strconv.Itoa(j)
	}
	if numbers && text >= 0 {
		return false, fault.Input("line %d has numbers, but %.40q in column %d: %w", t.line(0), record[text], text+1, ErrAmbiguousHeader)
	}
	if counting {
		t.Warnings = append(t.Warnings, "the first line counts up from 0; it was read as data, but may be a header")
	}
	return text >= 0, nil
}

// meantAsNumber includes numbers that parseNumber refuses, such as 1,5 and NaN. A row
// of those must end in an error, and not pass for a header.
func meantAsNumber(field string) bool {
	return spellsNumber(field) || digitsAndMarks.MatchString(field)
}

var digitsAndMarks = regexp.MustCompile(`^[^\pL]*\d[^\pL]*([eEdD][-+]?\d+[^\pL]*)*$`)

func (t *csvTable) finish() (*Table, error) {
	if len(t.values) == 0 {
		return nil, errNoRows
	}
	if t.empty > 0 {
		t.Warnings = append(t.Warnings, fmt.Sprintf("rows left out because all their fields are empty: %d", t.empty))
	}
	t.Data = mat.NewDense(len(t.values)/len(t.Names), len(t.Names), t.values)
	return &t.Table, nil
}
