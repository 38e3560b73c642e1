package dataset

import (
	"bufio"
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/linalg"
)

const (
	libsvmComment = "#"
	libsvmQuery   = "qid:"
)

var (
	libsvmExtensions = []string{".libsvm", ".svm", ".svmlight"}

	libsvmPair = regexp.MustCompile(`^(?:qid|\d+):([^:]*)$`)
	clockTime  = regexp.MustCompile(`^\d\d?:[0-5]\d(\.\d+)?$`)
)

// looksLikeLIBSVM reads labels and pairs until it finds a pair that CSV would not have.
func looksLikeLIBSVM(sample []byte) bool {
	for line := range bytes.Lines(sample) {
		data, _, _ := strings.Cut(string(line), libsvmComment)
		fields := strings.Fields(data)
		if len(fields) == 0 {
			continue
		}
		if !spellsNumber(fields[0]) {
			return false
		}
		// In CSV, a time stands between tabs, or follows a date such as 20240131.
		mayHaveTimes := strings.Contains(data, "\t") || len(fields) == 2
		for _, field := range fields[1:] {
			pair := libsvmPair.FindStringSubmatch(field)
			if pair == nil {
				return false
			}
			if isTime := mayHaveTimes && clockTime.MatchString(field); !isTime && spellsNumber(pair[1]) {
				return true
			}
		}
	}
	return false
}

// A libsvmTable is a table while it is being read. Its columns are the file's indices,
// since only the end of the file shows where they start and where the labels go.
type libsvmTable struct {
	csrBuilder
	lines *lineScanner
	// firstIndex is 1 until index 0 occurs.
	firstIndex, lastIndex int
}

func readLIBSVM(text *bufio.Reader) (*Table, error) {
	lines := &lineScanner{text: text, comment: libsvmComment}
	t := libsvmTable{csrBuilder: newCSRBuilder(0, 0), lines: lines, firstIndex: 1}
	for lines.scan() {
		if err := t.addRow(lines.fields[0], lines.fields[1:]); err != nil {
			return nil, err
		}
	}
	switch {
	case lines.err != nil:
		return nil, lines.err
	case t.rows() == 0:
		return nil, errNoRows
	}
	return t.finish(), nil
}

func (t *libsvmTable) addRow(labelField string, pairs []string) error {
	label, problem := parseNumber(labelField)
	if problem != "" {
		return t.lines.errorf("label: %s", problem)
	}
	if len(pairs) > 0 && strings.HasPrefix(pairs[0], libsvmQuery) {
		if _, problem := parseNumber(pairs[0][len(libsvmQuery):]); problem != "" {
			return t.lines.errorf("qid: %s", problem)
		}
		pairs = pairs[1:]
	}
	previous := -1
	for _, pair := range pairs {
		index, value, problem := parsePair(pair)
		if problem != "" {
			return t.lines.errorf("%s", problem)
		}
		if index <= previous {
			return t.lines.errorf("index %d comes after %d; indices must rise", index, previous)
		}
		t.add(index, value)
		previous, t.firstIndex = index, min(t.firstIndex, index)
	}
	if previous > t.lastIndex {
		t.lastIndex = previous
		if err := memory.Check("that many columns", valuesPerName*float64(previous)); err != nil {
			return t.lines.errorf("index %d: %v", previous, err)
		}
	}
	t.add(0, label) // finish sets its column
	t.endRow()
	return nil
}

func parsePair(pair string) (index int, value float64, problem string) {
	indexField, valueField, ok := strings.Cut(pair, ":")
	if !ok {
		return 0, 0, fmt.Sprintf("%.40q is not index:value", pair)
	}
	if index, problem = parseCount(indexField); problem != "" {
		return 0, 0, "index " + problem
	}
	if value, problem = parseNumber(valueField); problem != "" {
		return 0, 0, fmt.Sprintf("index %d: %s", index, problem)
	}
	return index, value, ""
}

func (t *libsvmTable) finish() *Table {
	cols := t.lastIndex + 2 - t.firstIndex
	return &Table{Data: t.labelled(-t.firstIndex, cols), Names: libsvmNames(cols), libsvm: true, fromZero: t.firstIndex == 0}
}

func libsvmNames(cols int) []string {
	names := defaultNames(cols)
	names[cols-1] = "label"
	return names
}

// widenLIBSVM moves the features right by shift, and the labels to the last of cols columns.
// It spoils a.
func widenLIBSVM(a *linalg.CSR, shift, cols int) *linalg.CSR {
	starts, columns, values := a.RawCSR()
	b := csrBuilder{starts: starts, columns: columns, values: values}
	return b.labelled(shift, cols)
}

// labelled returns the matrix whose rows each end with a label, which goes in the last column.
// The other entries move right by shift.
func (b *csrBuilder) labelled(shift, cols int) *linalg.CSR {
	for e := range b.columns {
		b.columns[e] += shift
	}
	for _, end := range b.starts[1:] {
		b.columns[end-1] = cols - 1
	}
	return b.matrix(cols)
}
