package parquet

import "encoding/binary"

// runs reads Parquet's hybrid of repeated and bit-packed integers. It does so on demand, because
// a few bytes may stand for millions of rows.
type runs struct {
	data  []byte
	width uint
	// The current run has left integers to come. They start at bit of packed, or all are repeated.
	left     int64
	packed   []byte
	bit      uint64
	repeated uint32
}

// read fills dst, and reports whether there were enough integers, all below limit.
func (r *runs) read(dst []uint32, limit uint32) bool {
	for len(dst) > 0 {
		if r.left == 0 && !r.nextRun() {
			return false
		}
		n := min(r.left, int64(len(dst)))
		largest := r.repeated
		if r.packed != nil {
			largest = r.unpack(dst[:n])
		} else {
			for i := range dst[:n] {
				dst[i] = largest
			}
		}
		if n > 0 && largest >= limit {
			return false
		}
		dst, r.left = dst[n:], r.left-n
	}
	return true
}

func (r *runs) nextRun() bool {
	header, n := binary.Uvarint(r.data)
	if n <= 0 || header>>32 != 0 {
		return false
	}
	data, count, width := r.data[n:], int64(header>>1), int64(r.width)
	r.packed, r.bit, r.repeated = nil, 0, 0
	switch {
	case header&1 == 0:
		size := (width + 7) / 8
		if size > int64(len(data)) {
			return false
		}
		r.left, r.repeated, r.data = count, uint32(littleEndian(data[:size])), data[size:]
	case width == 0:
		r.left, r.data = 8*count, data
	default:
		size := min(count*width, int64(len(data))) // some writers leave out the last run's padding
		r.left, r.packed, r.data = 8*size/width, data[:size], data[size:]
	}
	return true
}

func (r *runs) unpack(dst []uint32) (largest uint32) {
	packed, bit, width := r.packed, r.bit, uint64(r.width)
	mask := uint64(1)<<width - 1
	for i := range dst {
		dst[i] = uint32(littleEndian(packed[bit/8:]) >> (bit % 8) & mask)
		largest = max(largest, dst[i])
		bit += width
	}
	r.bit = bit
	return largest
}

// littleEndian reads 8 bytes, or as many as there are.
func littleEndian(b []byte) (n uint64) {
	if len(b) >= 8 {
		return binary.LittleEndian.Uint64(b)
	}
	for i, next := range b {
		n |= uint64(next) << (8 * i)
	}
	return n
}
