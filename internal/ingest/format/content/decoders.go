package content

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// A gzipReader reads one member after another, and passes over the zeros with which tapes and some
// stores pad them.
type gzipReader struct {
	*gzip.Reader
	source *bufio.Reader
}

// To make a decoder costs more than to read a small file, so they are used again.
var (
	gzipReaders  = sync.Pool{New: func() any { return &gzipReader{new(gzip.Reader), bufio.NewReader(nil)} }}
	zstdDecoders = sync.Pool{New: func() any {
		z, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(mostWindow)) // the options are valid
		return &zstdDecoder{z}
	}}
)

func newGzipReader(source io.Reader) (io.ReadCloser, error) {
	r := gzipReaders.Get().(*gzipReader)
	r.source.Reset(source)
	return r, r.nextMember()
}

func (r *gzipReader) Close() error {
	r.source.Reset(nil)
	gzipReaders.Put(r)
	return nil
}

func (r *gzipReader) Read(dst []byte) (int, error) {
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
func (r *gzipReader) nextMember() error {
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

type zstdDecoder struct{ *zstd.Decoder }

func (z *zstdDecoder) Close() error {
	defer zstdDecoders.Put(z)
	return z.Reset(nil)
}

func newZstdReader(source *counter) (io.ReadCloser, error) {
	z, buffered := zstdDecoders.Get().(*zstdDecoder), bufio.NewReader(source)
	return paddedReader{z, source, buffered, zstd.ErrMagicMismatch, 4}, z.Reset(buffered)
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
