package mtx

import (
	"bytes"
	"context"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
)

// A scanner splits lines into fields, at spaces and tabs.
type scanner struct {
	ctx    context.Context
	chunks *text.Chunker
	chunk  text.Chunk
	// rest is the lines of the chunk that are yet to be scanned.
	rest []byte
	// comments says that % hides the rest of a line.
	comments bool
	// number and fields are of the current line.
	number int64
	fields [][]byte
	err    error
}

// scan moves to the next line that has fields. If there is none, err tells a failure
// from the end of the file.
func (s *scanner) scan() bool {
	const mostFields = 100
	for len(s.rest) > 0 || s.readChunk() {
		var line, field []byte
		line, s.rest = text.CutLine(s.rest)
		s.number++
		if s.comments {
			line, _, _ = bytes.Cut(line, []byte("%"))
		}
		s.fields = s.fields[:0]
		for field, line = text.CutWord(line); len(field) > 0 && len(s.fields) < mostFields; field, line = text.CutWord(line) {
			s.fields = append(s.fields, field)
		}
		if len(s.fields) > 0 {
			return true
		}
	}
	return false
}

func (s *scanner) readChunk() bool {
	s.err = s.ctx.Err()
	if s.err == nil {
		s.chunk, s.err = s.chunks.Next(s.chunk.Text)
		s.rest = s.chunk.Text
	}
	return len(s.rest) > 0
}

// errorf blames the current line.
func (s *scanner) errorf(format string, args ...any) error {
	return text.Errorf(max(1, s.number), format, args...)
}

// missing is the error for a line that scan did not find.
func (s *scanner) missing(what string) error {
	if s.err != nil {
		return s.err
	}
	return s.errorf("the file ends before %s", what)
}
