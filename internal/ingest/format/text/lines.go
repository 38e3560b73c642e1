package text

import (
	"bytes"
	"iter"
)

// IsLineEnd reports whether a byte ends a line.
func IsLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// SkipLineEnd returns the index after the line end at text[i], if there is one.
func SkipLineEnd(text []byte, i int) int {
	if i+1 < len(text) && text[i] == '\r' && text[i+1] == '\n' {
		return i + 2
	}
	return min(i+1, len(text))
}

// CutLine returns the first line, without its end, and what follows.
func CutLine(text []byte) (line, rest []byte) {
	// Looking near first keeps a file with only one kind of end from being searched whole each time.
	for window := 256; ; window *= 4 {
		line = text[:min(window, len(text))]
		searched := len(line)
		if i := bytes.IndexByte(line, '\n'); i >= 0 {
			line = line[:i]
		}
		if i := bytes.IndexByte(line, '\r'); i >= 0 {
			line = line[:i]
		}
		if len(line) < searched || searched == len(text) {
			return line, text[SkipLineEnd(text, len(line)):]
		}
	}
}

// Lines yields the lines of text, without their ends.
func Lines(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(text) > 0 {
			var line []byte
			line, text = CutLine(text)
			if !yield(line) {
				return
			}
		}
	}
}

// CountLines counts line ends.
func CountLines(text []byte) int64 {
	n := bytes.Count(text, []byte("\n"))
	if returns := bytes.Count(text, []byte("\r")); returns > 0 {
		n += returns - bytes.Count(text, []byte("\r\n"))
	}
	return int64(n)
}

// WholeLines returns the length of the lines that have ended, in text that goes on.
func WholeLines(text []byte) int {
	text = bytes.TrimSuffix(text, []byte("\r")) // an LF may follow
	afterLF := bytes.LastIndexByte(text, '\n') + 1
	return afterLF + bytes.LastIndexByte(text[afterLF:], '\r') + 1
}

// CutWord returns the first run of bytes other than spaces and tabs, and what follows.
func CutWord(line []byte) (word, rest []byte) {
	first := 0
	for first < len(line) && isBlank(line[first]) {
		first++
	}
	end := first
	for end < len(line) && !isBlank(line[end]) {
		end++
	}
	return line[first:end], line[end:]
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }
