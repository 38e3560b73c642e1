package parquet

import (
	"encoding/binary"
	"math"

	"github.com/parquet-go/parquet-go/encoding/delta"
)

var errDeltas = damaged("a page's delta encoding does not match its rows")

func (p *page) deltaIntegers(b *buffers, body []byte, limit int) (values, error) {
	if _, err := p.cutDeltas(&b.integers, body, limit); err != nil {
		return values{}, err
	}
	// Sums of 32 bits wrap around as the low half of these do, and the next value overwrites the high half.
	if err := resize(p.room, &b.decoded, int64(len(b.integers))*int64(p.width)+4); err != nil {
		return values{}, err
	}
	for i, n := range b.integers {
		binary.LittleEndian.PutUint64(b.decoded[i*p.width:], uint64(n))
	}
	return fixedValues(b.decoded, p.width, len(b.integers)), nil
}

// deltaArrays reads lengths and then bytes. If shared, they are preceded by the lengths of the
// prefix that each array shares with the last.
func (p *page) deltaArrays(b *buffers, body []byte, limit int, shared bool) (v values, err error) {
	if shared {
		body, err = p.cutDeltas(&b.prefixes, body, limit)
		if err != nil {
			return v, err
		}
	}
	body, err = p.cutDeltas(&b.integers, body, limit)
	if err != nil {
		return v, err
	}
	if !shared {
		if err := resize(p.room, &b.prefixes, int64(len(b.integers))); err != nil {
			return v, err
		}
		clear(b.prefixes)
	}
	size, ok := arraysSize(b.prefixes, b.integers, int64(len(body)), int64(p.width))
	if !ok {
		return v, errDeltas
	}
	if err := p.room.expand(&b.decoded, size); err != nil {
		return v, err
	}
	if err := resize(p.room, &b.offsets, int64(len(b.integers))+1); err != nil {
		return v, err
	}
	v = values{data: b.decoded[:0], offsets: b.offsets[:1], count: uint32(len(b.integers))}
	for i, n := range b.integers {
		last := v.data[v.offsets[max(i-1, 0)]:]
		v.data = append(append(v.data, last[:b.prefixes[i]]...), body[:n]...)
		v.offsets, body = append(v.offsets, uint32(len(v.data))), body[n:]
	}
	return v, nil
}

// arraysSize adds up the arrays' lengths, and reports whether they are possible.
func arraysSize(prefixes, suffixes []int64, stored, width int64) (size int64, ok bool) {
	if len(prefixes) != len(suffixes) {
		return 0, false
	}
	var last int64
	for i, suffix := range suffixes {
		if prefixes[i] < 0 || prefixes[i] > last || suffix < 0 || suffix > stored {
			return 0, false
		}
		last = prefixes[i] + suffix
		size, stored = size+last, stored-suffix
		if size > math.MaxInt32 || width > 0 && last != width {
			return 0, false
		}
	}
	return size, true
}

// cutDeltas decodes the integers that start data, of which there are at most limit.
func (p *page) cutDeltas(dst *[]int64, data []byte, limit int) (rest []byte, err error) {
	count, rest, ok := measureDeltas(data)
	if !ok || count > uint64(limit) {
		return nil, errDeltas
	}
	if err := resize(p.room, dst, int64(count)); err != nil {
		return nil, err
	}
	*dst, err = new(delta.BinaryPackedEncoding).DecodeInt64(*dst, data[:len(data)-len(rest)])
	if err != nil {
		return nil, damaged("%w", err)
	}
	return rest, nil
}

// measureDeltas finds the count and the end of delta-encoded integers. It checks the bit widths
// and lengths, which the decoder trusts.
func measureDeltas(data []byte) (count uint64, rest []byte, ok bool) {
	ok = true
	varint := func() uint64 {
		n, size := binary.Uvarint(data)
		ok, data = ok && size > 0, data[max(size, 0):]
		return n
	}
	block, parts, count, _ := varint(), varint(), varint(), varint()
	if !ok || block > 1<<16 || parts == 0 || parts > block || block%parts != 0 || count > math.MaxInt32 {
		return 0, nil, false
	}
	part := block / parts
	for done := uint64(1); done < count; { // the header has the first integer
		varint()
		if !ok || parts > uint64(len(data)) {
			return 0, nil, false
		}
		widths := data[:parts]
		data = data[parts:]
		for _, width := range widths {
			if done >= count {
				break
			}
			needed := (min(part, count-done)*uint64(width) + 7) / 8
			if width > 64 || needed > uint64(len(data)) {
				return 0, nil, false
			}
			data, done = data[min(part*uint64(width)/8, uint64(len(data))):], done+part
		}
	}
	return count, data, true
}
