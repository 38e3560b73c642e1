package content

import (
	"bytes"
	"errors"
	"io"
	"regexp"

	"github.com/klauspost/compress/zstd"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// A file may grow to the allowance, and by mostRatio bytes for each that it has. Tables compress
// by 2 to 20 times, and one of zeros alone by 1000 with gzip.
const (
	allowance = 64 << 20
	mostRatio = 500
	// mostWindow is what zstd's own command takes by default.
	mostWindow = 128 << 20
)

var (
	gzipMagic  = []byte("\x1f\x8b")
	zstdMagic  = []byte("\x28\xb5\x2f\xfd")
	bzip2Magic = regexp.MustCompile(`^BZh[1-9]1AY&SY`)
	// pzstd starts with a frame that is to be skipped.
	zstdSkippable = regexp.MustCompile(`^[P-_]\*M\x18`)
)

// decompress returns nil if the content is not compressed.
func (c *Content) decompress() (io.ReadCloser, error) {
	const longestMagic = 10
	start, err := c.Start(longestMagic)
	if err != nil {
		return nil, err
	}
	source := &counter{Reader: c.Reader}
	d := &decoder{source: source}
	switch {
	case bytes.HasPrefix(start, gzipMagic):
		d.format = "gzip"
		d.ReadCloser, err = newGzipReader(source)
	case bytes.HasPrefix(start, zstdMagic), zstdSkippable.Match(start):
		d.format = "zstd"
		d.ReadCloser, err = newZstdReader(source)
	case bzip2Magic.Match(start):
		d.format, d.ReadCloser, err = "bzip2", newBzip2Reader(source), nil
	default:
		return nil, nil
	}
	if err != nil {
		return nil, d.explain(err)
	}
	return d, nil
}

// A counter remembers how much it has read, and whether its source failed.
type counter struct {
	io.Reader
	// zeros are the last of the bytes.
	bytes, zeros int64
	failure      error
}

func (c *counter) Read(dst []byte) (int, error) {
	n, err := c.Reader.Read(dst)
	filled := len(bytes.TrimRight(dst[:n], "\x00"))
	if filled > 0 {
		c.zeros = 0
	}
	c.bytes, c.zeros = c.bytes+int64(n), c.zeros+int64(n-filled)
	if err != nil && !errors.Is(err, io.EOF) {
		c.failure = err
	}
	return n, err
}

type decoder struct {
	io.ReadCloser
	format  string
	source  *counter
	bytes   int64
	failure error
}

func (d *decoder) Read(dst []byte) (int, error) {
	if d.failure != nil {
		return 0, d.failure
	}
	n, err := d.ReadCloser.Read(dst)
	d.bytes += int64(n)
	switch {
	case d.bytes > allowance+mostRatio*d.source.bytes:
		d.failure = fault.Input("expands more than %d times, like a decompression bomb; if it is sound, decompress it first", mostRatio)
	case errors.Is(err, io.EOF):
		d.failure = io.EOF
	case err != nil:
		d.failure = d.explain(err)
	}
	return n, d.failure
}

// explain wraps no error of the decoder's, so that a file cut short cannot pass for a whole one.
func (d *decoder) explain(err error) error {
	switch {
	case d.source.failure != nil:
		return d.source.failure
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fault.Input("its %s data is cut short", d.format)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fault.Input("its zstd data needs a window of over %d MiB; decompress it first", mostWindow>>20)
	}
	return fault.Input("its %s data is damaged: %s", d.format, err.Error())
}
