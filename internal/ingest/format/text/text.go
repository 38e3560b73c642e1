// Package text does what the text formats have in common: encodings, lines, numbers, and parsing
// on several threads. A line ends with LF, CRLF or CR.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/content"
)

// LongestLine is in bytes.
const LongestLine = 64 << 20

const leastSample = 256 << 10

// A File is text whose start has been sampled. Its lines can be read once.
type File struct {
	content *content.Content
	// read has the text so far, and rest the others. Offsets count from after any BOM.
	read []byte
	rest io.Reader
	bom  int64
	// ended says that there is no rest, and wide that the file is UTF-16.
	ended, wide bool
}

// Open samples a file.
func Open(c *content.Content) (*File, error) {
	start, err := c.Start(4)
	if err != nil {
		return nil, err
	}
	f := &File{content: c, rest: c}
	if order, ok := utf16Order(start); ok {
		f.rest, f.wide = transform.NewReader(c, unicode.UTF16(order, unicode.UseBOM).NewDecoder()), true
	} else if bom := "\ufeff"; bytes.HasPrefix(start, []byte(bom)) {
		n, _ := c.Discard(len(bom)) // they have been peeked at
		f.bom = int64(n)
	}
	if err := f.readStart(); err != nil {
		return nil, err
	}
	if bytes.IndexByte(f.read, 0) >= 0 {
		return nil, fault.Input("is neither text, .npy nor Parquet")
	}
	return f, nil
}

// utf16Order goes by the BOM, or else by the zeros of two Latin characters.
func utf16Order(start []byte) (unicode.Endianness, bool) {
	latin := func(zero int) bool {
		return len(start) == 4 && start[zero] == 0 && start[zero+2] == 0 && start[1-zero] != 0 && start[3-zero] != 0
	}
	if bytes.HasPrefix(start, []byte("\xff\xfe")) || latin(1) {
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, bytes.HasPrefix(start, []byte("\xfe\xff")) || latin(0)
}

// readStart takes no more memory than a small file needs, since a folder may have thousands.
func (f *File) readStart() (err error) {
	expected := int64(4 << 10)
	if f.End() > 0 {
		expected = min(f.End(), leastSample)
	}
	for n := int(expected); n > 0 && !f.ended && err == nil; n = min(3*len(f.read), leastSample-len(f.read)) {
		f.read, f.ended, err = fill(f.read, f.rest, n)
		f.ended = f.ended || int64(len(f.read)) == f.End()
	}
	return err
}

// fill appends n bytes, or fewer if r ends.
func fill(dst []byte, r io.Reader, n int) (_ []byte, ended bool, err error) {
	end := len(dst) + n
	for dst = slices.Grow(dst, n); len(dst) < end && err == nil; {
		n, err = r.Read(dst[len(dst):end])
		dst = dst[:len(dst)+n]
	}
	if errors.Is(err, io.EOF) {
		return dst, true, nil
	}
	return dst, false, err
}

// Sample returns whole lines from the start of the text: at least that many, unless the text
// ends or they would be longer than a line may be.
func (f *File) Sample(lines int64) (_ []byte, err error) {
	for !f.ended {
		whole := f.read[:WholeLines(f.read)]
		switch found := CountLines(whole); {
		case len(f.read)-len(whole) >= LongestLine:
			return nil, errTooLong(found + 1)
		case found >= lines, found > 1 && len(whole) >= LongestLine:
			return whole, nil
		}
		f.read, f.ended, err = fill(f.read, f.rest, max(leastSample, len(f.read)))
		if err != nil {
			return nil, err
		}
	}
	return f.read, nil
}

// End returns the length of the text, or zero if it can be read only from the top.
func (f *File) End() int64 {
	if f.wide || f.content.Size == content.UnknownSize {
		return 0
	}
	return f.content.Size - f.bom
}

// IsHeld reports whether the sample is the whole of a file, which is one chunk and can be read again.
func (f *File) IsHeld() bool { return f.ended && f.End() > 0 && len(f.read) <= chunkBytes }

// String returns a field in UTF-8. One that is not is taken for Windows-1252.
func String(field []byte) string {
	if !utf8.Valid(field) {
		field, _ = charmap.Windows1252.NewDecoder().Bytes(field) // every byte has a character
	}
	return string(field)
}

// Errorf returns an error that blames a line.
func Errorf(line int64, format string, args ...any) error {
	return fault.Input("line %d: %w", line, fmt.Errorf(format, args...))
}

func errTooLong(line int64) error {
	return Errorf(line, "it is longer than the limit of %d MiB, or has a quote that is never closed", LongestLine>>20)
}
