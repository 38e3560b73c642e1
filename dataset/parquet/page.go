package parquet

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go/format"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// null is the pick of a row that has no value.
const null = math.MaxUint32

// oldDictionary is the encoding of both a dictionary and its indices in Parquet 1.0.
const oldDictionary = format.PlainDictionary //nolint:staticcheck // files still have it

// A page gives out the rows of a data page, as picks among its values.
type page struct {
	*field
	room *budget
	// left counts the rows not yet taken.
	left int
	// levels has 1 for each row with a value, and 0 for a null.
	levels runs
	// The values are picked by indices if the page is indexed, and otherwise in order from next.
	values  values
	indexed bool
	indices runs
	next    uint32

	dictionary    values
	hasDictionary bool

	data, dictionaryData buffers
	picks, defined       []uint32
}

var errShortPage = damaged("a page has fewer values than it claims")

// booleans is the dictionary of every boolean page, whose bits are read as indices.
var booleans = values{data: []byte{0, 1}, width: 1, count: 2}

// load takes in a dictionary or a data page, and keeps none of the stored bytes.
func (p *page) load(h *format.PageHeader, stored []byte, codec format.CompressionCodec) error {
	size := int64(h.UncompressedPageSize)
	if h.Type == format.DictionaryPage {
		if err := p.room.expand(&p.dictionaryData.page, size); err != nil {
			return err
		}
		return p.loadDictionary(h.DictionaryPageHeader.V, stored, codec)
	}
	if err := p.room.expand(&p.data.page, size); err != nil {
		return err
	}
	if h.Type == format.DataPage {
		return p.loadV1(h.DataPageHeader.V, stored, codec)
	}
	return p.loadV2(h.DataPageHeaderV2.V, stored, codec)
}

func (p *page) loadDictionary(h format.DictionaryPageHeader, stored []byte, codec format.CompressionCodec) (err error) {
	if h.Encoding != format.Plain && h.Encoding != oldDictionary || p.physical == format.Boolean {
		return p.unknown(h.Encoding)
	}
	if err := decompress(p.dictionaryData.page, stored, codec); err != nil {
		return err
	}
	p.dictionary, err = p.decode(&p.dictionaryData, p.dictionaryData.page, format.Plain, int(h.NumValues))
	p.hasDictionary = true
	return err
}

// loadV1 reads a page whose levels are compressed with its values.
func (p *page) loadV1(h format.DataPageHeader, stored []byte, codec format.CompressionCodec) error {
	body := p.data.page
	if err := decompress(body, stored, codec); err != nil {
		return err
	}
	if p.optional {
		if h.DefinitionLevelEncoding != format.RLE {
			return p.unknown(h.DefinitionLevelEncoding)
		}
		levels, rest, ok := cutPrefixed(body)
		if !ok {
			return errShortPage
		}
		p.levels, body = runs{data: levels, width: 1}, rest
	}
	return p.loadValues(body, h.Encoding, int(h.NumValues))
}

// loadV2 reads a page whose levels come first, and are never compressed.
func (p *page) loadV2(h format.DataPageHeaderV2, stored []byte, codec format.CompressionCodec) error {
	body := p.data.page
	from := int64(h.RepetitionLevelsByteLength)
	to := from + int64(h.DefinitionLevelsByteLength)
	if from < 0 || to < from || to > int64(min(len(stored), len(body))) {
		return errShortPage
	}
	if h.IsCompressed.Valid && !h.IsCompressed.V {
		codec = format.Uncompressed
	}
	copy(body, stored[:to])
	if err := decompress(body[to:], stored[to:], codec); err != nil {
		return err
	}
	p.levels = runs{data: body[from:to], width: 1}
	return p.loadValues(body[to:], h.Encoding, int(h.NumValues))
}

func (p *page) loadValues(body []byte, encoding format.Encoding, rows int) (err error) {
	p.left, p.next, p.indexed = rows, 0, true
	switch boolean := p.physical == format.Boolean; {
	case len(body) == 0: // every row is null
		p.values, p.indexed = values{}, false
	case boolean && encoding == format.Plain:
		p.values, p.indices = booleans, runs{packed: body, left: 8 * int64(len(body)), width: 1}
	case boolean && encoding == format.RLE:
		bits, _, _ := cutPrefixed(body)
		p.values, p.indices = booleans, runs{data: bits, width: 1}
	case boolean:
		return p.unknown(encoding)
	case encoding == format.RLEDictionary || encoding == oldDictionary:
		if !p.hasDictionary || body[0] > 32 {
			return damaged("a page has no dictionary to match it")
		}
		p.values, p.indices = p.dictionary, runs{data: body[1:], width: uint(body[0])}
	default:
		p.indexed = false
		p.values, err = p.decode(&p.data, body, encoding, rows)
	}
	return err
}

func (p *page) unknown(encoding format.Encoding) error {
	return fault.Input("%v in Parquet's encoding %d, %v, cannot be read", p.physical, int(encoding), encoding)
}

// take returns the picks of the next n rows. They last until the next call.
func (p *page) take(n int) ([]uint32, error) {
	p.left -= n
	p.picks = slices.Grow(p.picks[:0], n)[:n]
	present := n
	if p.optional {
		p.defined = slices.Grow(p.defined[:0], n)[:n]
		if !p.levels.read(p.defined, 2) {
			return nil, errShortPage
		}
		present = 0
		for _, level := range p.defined {
			present += int(level)
		}
	}
	if p.indexed {
		if !p.indices.read(p.picks[:present], p.values.count) {
			return nil, damaged("a page's indices do not match its dictionary")
		}
	} else {
		if uint32(present) > p.values.count-p.next {
			return nil, errShortPage
		}
		for i := range p.picks[:present] {
			p.picks[i] = p.next + uint32(i)
		}
		p.next += uint32(present)
	}
	for i := n - 1; i >= present; i-- { // spread the picks among the nulls
		if p.defined[i] == 0 {
			p.picks[i] = null
		} else {
			present--
			p.picks[i] = p.picks[present]
		}
	}
	return p.picks, nil
}

// cutPrefixed cuts off some bytes that follow their own length.
func cutPrefixed(data []byte) (cut, rest []byte, ok bool) {
	if len(data) < 4 {
		return nil, nil, false
	}
	n, data := binary.LittleEndian.Uint32(data), data[4:]
	if n > uint32(len(data)) {
		return nil, nil, false
	}
	return data[:n], data[n:], true
}
