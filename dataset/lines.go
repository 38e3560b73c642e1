package dataset

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sketchopt/sketchopt/internal/fault"
)

const loneCR = "ends with CR alone; save the file with LF or CRLF"

// A lineScanner splits lines of any length into fields, at spaces and tabs.
type lineScanner struct {
	text *bufio.Reader
	// comment, if not empty, hides the rest of a line.
	comment string
	// block has whole lines yet to be scanned, so that a line needs no allocation.
	block string
	// number and fields are of the current line.
	number int
	fields []string
	err    error
}

// scan moves to the next line that has fields. If there is none, err tells a failure
// from the end of the file.
func (s *lineScanner) scan() bool {
	for s.block != "" || s.readBlock() {
		var line string
		line, s.block, _ = strings.Cut(s.block, "\n")
		line = strings.TrimSpace(line)
		s.number++
		// Lines that end so could vanish into a comment.
		if strings.Contains(line, "\r") {
			s.err = s.errorf(loneCR)
			return false
		}
		if s.comment != "" {
			line, _, _ = strings.Cut(line, s.comment)
		}
		s.fields = s.fields[:0]
		for field := range strings.FieldsSeq(line) {
			s.fields = append(s.fields, field)
		}
		if len(s.fields) > 0 {
			return true
		}
	}
	return false
}

func (s *lineScanner) readBlock() bool {
	const blockSize = 1 << 16
	var block strings.Builder
	block.Grow(blockSize)
	_, err := io.CopyN(&block, s.text, blockSize)
	if err == nil {
		var restOfLine string
		restOfLine, err = s.text.ReadString('\n')
		block.WriteString(restOfLine)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
		return false
	}
	s.block = block.String()
	return s.block != ""
}

// errorf blames the current line.
func (s *lineScanner) errorf(format string, args ...any) error {
	return errorAtLine(max(1, s.number), format, args...)
}

// missing is the error for a line that scan did not find.
func (s *lineScanner) missing(what string) error {
	if s.err != nil {
		return s.err
	}
	return s.errorf("the file ends before %s", what)
}

func errorAtLine(line int, format string, args ...any) error {
	return fault.Input("line %d: %s", line, fmt.Sprintf(format, args...))
}
