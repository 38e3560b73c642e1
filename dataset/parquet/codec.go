package parquet

import (
	"bytes"
	"errors"
	"io"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// decompress fills dst exactly, and stops as soon as src proves to hold more.
func decompress(dst, src []byte, codec format.CompressionCodec) error {
	if len(dst) == 0 {
		return nil
	}
	decode, ok := codecs[codec]
	if !ok {
		return fault.Input("Parquet's compression %d, %v, cannot be read: save the file with Snappy or zstd", int(codec), codec)
	}
	n, err := decode(dst, src)
	if err == nil && n != len(dst) {
		err = errors.New("its size is not what its header claims")
	}
	if err != nil {
		return damaged("a page in %v: %w", codec, err)
	}
	return nil
}

// codecs write no further than dst's length, and return the size of the whole if they know it.
var codecs = map[format.CompressionCodec]func(dst, src []byte) (int, error){
	format.Uncompressed: func(dst, src []byte) (int, error) { //nolint:unparam // the table sets the signature
		copy(dst, src)
		return len(src), nil
	},
	format.Snappy: func(dst, src []byte) (int, error) {
		if n, err := snappy.DecodedLen(src); err != nil || n != len(dst) {
			return n, err
		}
		out, err := snappy.Decode(dst, src)
		return len(out), err
	},
	format.Gzip: func(dst, src []byte) (int, error) {
		r, err := gzip.NewReader(bytes.NewReader(src))
		if err != nil {
			return 0, err
		}
		return readAll(dst, r)
	},
	format.Brotli: func(dst, src []byte) (int, error) {
		return readAll(dst, brotli.NewReader(bytes.NewReader(src)))
	},
	format.Zstd: func(dst, src []byte) (int, error) {
		out, err := zstdDecoder().DecodeAll(src, dst[:0:len(dst)])
		copy(dst, out) // the decoder may have moved to a buffer with some slack
		return len(out), err
	},
	format.Lz4Raw: func(dst, src []byte) (int, error) { return lz4.UncompressBlock(src, dst) },
}

// zstdDecoder starts no goroutines, as it never reads a stream.
var zstdDecoder = sync.OnceValue(func() *zstd.Decoder {
	d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true)) // the options are valid
	return d
})

// readAll reads to the end of a stream, where its checksum is, unless dst is too short.
func readAll(dst []byte, r io.Reader) (int, error) {
	n, err := io.ReadFull(r, dst)
	if err != nil {
		return n, err
	}
	more, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	return n + int(more), err
}
