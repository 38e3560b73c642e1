package parquet

import (
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/format"
)

// values lie end to end, each as the plain encoding stores it.
type values struct {
	data  []byte
	count uint32
	// offsets has count+1 entries if width is zero.
	width   int
	offsets []uint32
}

func (v *values) at(k uint32) []byte {
	if v.width == 0 {
		return v.data[v.offsets[k]:v.offsets[k+1]]
	}
	return v.data[int(k)*v.width:][:v.width]
}

// buffers hold a page and what it decodes to, and are used again for the next.
type buffers struct {
	page, decoded      []byte
	offsets            []uint32
	integers, prefixes []int64
}

// decode returns the values in a page's body, which it may overwrite. There are at most limit.
func (p *page) decode(b *buffers, body []byte, encoding format.Encoding, limit int) (v values, err error) {
	integer := p.physical == format.Int32 || p.physical == format.Int64
	array := p.physical == format.ByteArray || p.physical == format.FixedLenByteArray
	switch {
	case limit < 0:
		return v, errShortPage
	case encoding == format.Plain && p.width > 0:
		v = fixedValues(body, p.width, limit)
	case encoding == format.Plain:
		v, err = p.plainArrays(b, body, limit)
	case encoding == format.ByteStreamSplit && p.width > 0:
		v, err = p.joinStreams(b, body, limit)
	case encoding == format.DeltaBinaryPacked && integer:
		v, err = p.deltaIntegers(b, body, limit)
	case encoding == format.DeltaLengthByteArray && array, encoding == format.DeltaByteArray && array:
		v, err = p.deltaArrays(b, body, limit, encoding == format.DeltaByteArray)
	default:
		return v, p.unknown(encoding)
	}
	if err != nil || p.longest == 0 {
		return v, err
	}
	for k := range v.count {
		if n := len(v.at(k)); n > p.longest {
			return v, damaged("a number has %d bytes", n)
		}
	}
	return v, nil
}

func fixedValues(data []byte, width, limit int) values {
	return values{data: data, width: width, count: uint32(min(len(data)/width, limit))}
}

// plainArrays moves the arrays together, over the lengths that precede them.
func (p *page) plainArrays(b *buffers, body []byte, limit int) (values, error) {
	limit = min(limit, len(body)/4)
	if err := resize(p.room, &b.offsets, int64(limit)+1); err != nil {
		return values{}, err
	}
	data, offsets := body[:0], b.offsets[:1] // the first is always zero
	for range limit {
		array, rest, ok := cutPrefixed(body)
		if !ok {
			break
		}
		data, body = append(data, array...), rest
		offsets = append(offsets, uint32(len(data)))
	}
	return values{data: data, offsets: offsets, count: uint32(len(offsets) - 1)}, nil
}

func (p *page) joinStreams(b *buffers, body []byte, limit int) (values, error) {
	if err := resize(p.room, &b.decoded, int64(len(body))); err != nil {
		return values{}, err
	}
	data, err := new(bytestreamsplit.Encoding).DecodeFixedLenByteArray(b.decoded, body, p.width)
	if err != nil || len(data)/p.width > limit {
		return values{}, damaged("a page's byte streams do not match its rows")
	}
	return fixedValues(data, p.width, limit), nil
}
