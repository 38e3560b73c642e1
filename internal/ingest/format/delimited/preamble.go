package delimited

import (
	"bytes"
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// A preamble is the lines that are skipped, and the comments that follow them.
type preamble struct {
	// comments are the starts of the lines that begin with #.
	comments []records.Mark
	// separator is from Excel's line "sep=;", if there is one.
	separator byte
	end       records.Mark
}

func readPreamble(sample []byte, skip int) (p preamble) {
	const mostComments = 1000
	for rest := sample; len(rest) > 0; {
		var line []byte
		line, rest = text.CutLine(rest)
		separator, isSep := bytes.CutPrefix(bytes.Trim(line, `"`), []byte("sep="))
		switch {
		case p.end.Line < int64(skip), len(trim(line)) == 0:
		case line[0] == '#' && len(p.comments) < mostComments:
			p.comments = append(p.comments, p.end)
		case isSep && len(separator) == 1 && isSeparator(rune(separator[0])):
			p.separator = separator[0]
		default:
			return p
		}
		p.end = records.Mark{Offset: int64(len(sample) - len(rest)), Line: p.end.Line + 1}
	}
	return p
}

// comment returns the fields of a comment, from that many bytes into it.
func comment(sample []byte, start records.Mark, skip int, separator byte) record {
	line, _ := text.CutLine(sample[start.Offset:])
	return recordOf(line[skip:], separator)
}

// firstRow finds a row, such as "#N/A,1,2", that only looks like a comment.
func (p preamble) firstRow(sample []byte, separator byte, length int) (records.Mark, bool) {
	for _, start := range p.comments {
		r := comment(sample, start, 0, separator)
		isSpaced := bytes.HasPrefix(sample[start.Offset:], []byte("# "))
		if !isSpaced && len(r.fields) == length && (r.count(isValue) > 0 || isMarker(r.field(0))) {
			return start, true
		}
	}
	return records.Mark{}, false
}

// header returns the last comment if it has a name for each column, as NumPy writes it.
func (p preamble) header(sample []byte, separator byte, width int) record {
	if len(p.comments) == 0 {
		return record{}
	}
	r := comment(sample, p.comments[len(p.comments)-1], 1, separator)
	if len(r.fields) > 1 && !isFilled(r.fields[0]) {
		r.fields = slices.Concat([][]byte{[]byte("#")}, r.fields[1:])
	}
	if len(r.fields) != width || r.count(isName) != width {
		return record{}
	}
	return r
}
