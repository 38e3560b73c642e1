// Package content gives the bytes of a file, decompressed if they are gzip, zstd or bzip2.
package content

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math"

	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

// UnknownSize is that of a pipe, and of what is compressed.
const UnknownSize = -1

// buffer is only for peeking: larger reads go past it.
const buffer = 256

// Raw is a file as it is stored.
type Raw struct {
	// From reads from an offset to the end. For a pipe the offset is zero.
	From func(offset int64) io.Reader
	// At is nil for a pipe.
	At   io.ReaderAt
	Size int64
	// IsFar says that each read has a long delay.
	IsFar bool
	// Budget is for a copy, where a format cannot be read in order.
	Budget *spool.Budget
}

// A Content reads a file from its start, and is to be closed.
type Content struct {
	*bufio.Reader
	// Size is UnknownSize unless the content can be read from anywhere.
	Size int64

	raw     Raw
	decoder io.Closer
	copied  spool.Array[byte]
}

// Open starts to read a file.
func Open(raw Raw) (*Content, error) {
	c := &Content{Reader: bufio.NewReaderSize(raw.From(0), buffer), Size: raw.Size, raw: raw, copied: spool.Array[byte]{Budget: raw.Budget}}
	decoder, err := c.decompress()
	if decoder != nil {
		c.Reader, c.Size, c.decoder = bufio.NewReaderSize(decoder, buffer), UnknownSize, decoder
	}
	return c, err
}

// Close releases what the content holds.
func (c *Content) Close() error {
	if c.decoder != nil {
		_ = c.decoder.Close() // its errors came when it was read
	}
	return c.copied.Release()
}

// Under reports whether the content is known to have fewer bytes.
func (c *Content) Under(bytes float64) bool { return c.Size != UnknownSize && float64(c.Size) < bytes }

// IsFar reports whether each read of a Rest has a long delay.
func (c *Content) IsFar() bool { return c.raw.IsFar && c.Size != UnknownSize }

// Holds reports whether n more bytes can be read, and does not consume them. Its memory follows
// the bytes that there are.
func (c *Content) Holds(n int64) (bool, error) {
	var ahead bytes.Buffer
	read, err := ahead.ReadFrom(io.LimitReader(c.Reader, n))
	c.Reader = bufio.NewReaderSize(io.MultiReader(&ahead, c.Reader), buffer)
	return read == n, err
}

// Start returns the next n bytes, or as many as there are, and does not consume them.
func (c *Content) Start(n int) ([]byte, error) {
	start, err := c.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return start, err
}

// From reads from an offset, which needs a known size.
func (c *Content) From(offset int64) io.Reader { return c.raw.From(offset) }

// Rest gives access, in any order, to what follows the bytes that have been read, which number
// consumed. If it must make a copy, that stops after most bytes.
func (c *Content) Rest(consumed, most int64) (_ io.ReaderAt, size int64, _ error) {
	if c.Size != UnknownSize {
		return io.NewSectionReader(c.raw.At, consumed, c.Size-consumed), c.Size - consumed, nil
	}
	if _, err := io.Copy(appender{&c.copied}, io.LimitReader(c, most)); err != nil {
		return nil, 0, err
	}
	rest, err := c.copied.Finish()
	return bytes.NewReader(rest), int64(len(rest)), err
}

// All is the most for a Rest with no limit.
const All = math.MaxInt64

type appender struct{ *spool.Array[byte] }

func (a appender) Write(p []byte) (int, error) { return len(p), a.Append(p, 0) }
