package lambda

import (
	"encoding/binary"
	"errors"
	"slices"
)

// A large reply is a triangular matrix, so half of it is zeros and the rest will not compress.
// A packed piece is a series of runs: a count of bytes, a count of the zeros that follow them,
// and then the bytes. The counts are little-endian 32-bit words.
const (
	runHeader = 8
	// A shorter gap would save little more than its header costs.
	shortestGap = 16
	longestGap  = 1 << 30
)

// pack packs as much of data as fits in limit bytes, and says how much that was.
func pack(data []byte, limit int) (piece []byte, packed int) {
	piece = make([]byte, 0, min(limit, len(data)+runHeader))
	for packed < len(data) && len(piece)+runHeader < limit {
		rest := data[packed:]
		n := beforeGap(rest[:min(len(rest), limit-len(piece)-runHeader)])
		zeros := leadingZeros(rest[n:])
		piece = binary.LittleEndian.AppendUint32(piece, uint32(n))
		piece = binary.LittleEndian.AppendUint32(piece, uint32(zeros))
		piece = append(piece, rest[:n]...)
		packed += n + zeros
	}
	return piece, packed
}

// beforeGap returns the number of bytes before the first gap of zeros, or all if there is none.
func beforeGap(b []byte) int {
	for i := 0; i+shortestGap <= len(b); i += 8 {
		if [shortestGap]byte(b[i:]) == [shortestGap]byte{} {
			return i
		}
	}
	return len(b)
}

// leadingZeros counts in whole words.
func leadingZeros(b []byte) (n int) {
	for n+8 <= min(len(b), longestGap) && binary.LittleEndian.Uint64(b[n:]) == 0 {
		n += 8
	}
	return n
}

var errPiece = errors.New("a piece of the reply is malformed")

// unpack appends the bytes of a piece to dst, which may not grow beyond size.
func unpack(dst, piece []byte, size int) ([]byte, error) {
	for len(piece) > 0 {
		if len(piece) < runHeader {
			return nil, errPiece
		}
		n, zeros := int64(binary.LittleEndian.Uint32(piece)), int64(binary.LittleEndian.Uint32(piece[4:]))
		piece = piece[runHeader:]
		if n > int64(len(piece)) || n+zeros > int64(size-len(dst)) {
			return nil, errPiece
		}
		dst, piece = append(dst, piece[:n]...), piece[n:]
		start := len(dst)
		dst = slices.Grow(dst, int(zeros))[:start+int(zeros)]
		clear(dst[start:])
	}
	return dst, nil
}
