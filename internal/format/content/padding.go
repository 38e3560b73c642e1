package content

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// Tapes and some stores pad a file with zeros, which a decoder takes for the start of another stream.

// A gzipReader reads one member after another, and passes over the zeros after each.
type gzipReader struct {
	*gzip.Reader
	source *bufio.Reader
}

func newGzipReader(source io.Reader) (io.ReadCloser, error) {
	r := gzipReader{new(gzip.Reader), bufio.NewReader(source)}
	return r, r.nextMember()
}

func (r gzipReader) Read(dst []byte) (int, error) {
	for {
		n, err := r.Reader.Read(dst)
		if errors.Is(err, io.EOF) {
			err = r.nextMember()
		}
		if n > 0 || err != nil || len(dst) == 0 {
			return n, err
		}
	}
}

// nextMember returns io.EOF if there is none.
func (r gzipReader) nextMember() error {
	if err := skipZeros(r.source); err != nil {
		return err
	}
	err := r.Reset(r.source)
	r.Multistream(false)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// skipZeros returns io.EOF if there is nothing else.
func skipZeros(r *bufio.Reader) error {
	for {
		c, err := r.ReadByte()
		if err != nil {
			return err
		}
		if c != 0 {
			return r.UnreadByte()
		}
	}
}

// A paddedReader ends where its decoder, which cannot be stopped between streams, finds zeros for a magic number.
type paddedReader struct {
	io.ReadCloser
	source   *counter
	buffered *bufio.Reader
	// badMagic is the error, which comes after that many bytes.
	badMagic   error
	magicBytes int64
}

func newZstdReader(source *counter) (io.ReadCloser, error) {
	buffered := bufio.NewReader(source)
	z, err := zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(mostWindow))
	if err != nil {
		return nil, err
	}
	return paddedReader{z.IOReadCloser(), source, buffered, zstd.ErrMagicMismatch, 4}, nil
}

func newBzip2Reader(source *counter) io.ReadCloser {
	buffered := bufio.NewReader(source)
	return paddedReader{io.NopCloser(bzip2.NewReader(buffered)), source, buffered, bzip2.StructuralError("bad magic value in continuation file"), 2}
}

func (r paddedReader) Read(dst []byte) (int, error) {
	n, err := r.ReadCloser.Read(dst)
	if errors.Is(err, r.badMagic) && r.source.zeros >= r.magicBytes+int64(r.buffered.Buffered()) && errors.Is(skipZeros(r.buffered), io.EOF) {
		return n, io.EOF
	}
	return n, err
}
