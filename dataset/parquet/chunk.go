package parquet

import (
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/parquet-go/parquet-go/format"
)

const (
	// lookAhead bytes are read with each page, in the hope that they hold the next one's header.
	// That halves the requests to a remote file.
	lookAhead = 512
	// maxPageHeader leaves room for long strings among the statistics.
	maxPageHeader = 16 << 20
	// maxTake bounds the scratch space for rows that are passed over.
	maxTake = 1024
)

// A chunk walks the pages of one column in one row group.
//
// parquet-go has a reader for this, but it allocates whatever a header, a run or a compressed
// stream claims, and a program cannot recover from running out of memory.
type chunk struct {
	file
	page
	codec format.CompressionCodec
	// offset is that of the next page, and ahead has some of the bytes from there.
	offset, end int64
	ahead       []byte
	// unseen rows are in later pages, and the first skip of them are not wanted.
	unseen, skip int64
}

// begin turns to another row group, less its first skip rows.
func (c *chunk) begin(g rowGroup, skip int64) error {
	p := g.Columns[c.leaf].Pages
	if p.Type != c.physical || p.Values != g.Rows {
		return damaged("a row group should have %d of %v, and has %d of %v", g.Rows, c.physical, p.Values, p.Type)
	}
	c.codec, c.offset, c.end = p.Codec, p.start(), p.start()+p.Size
	c.unseen, c.skip = g.Rows, skip
	c.ahead, c.left, c.hasDictionary = c.ahead[:0], 0, false
	return nil
}

// advance makes sure that the page has a row left.
func (c *chunk) advance() error {
	for c.left == 0 {
		if err := c.nextPage(); err != nil {
			return err
		}
	}
	for c.skip > 0 {
		n := min(c.skip, maxTake)
		if _, err := c.take(int(n)); err != nil {
			return err
		}
		c.skip -= n
	}
	return nil
}

// storedPages holds buffers for compressed bytes, so that each column need not.
var storedPages = sync.Pool{New: func() any { return new([]byte) }}

func (c *chunk) nextPage() error {
	h, err := c.readHeader()
	if err != nil {
		return err
	}
	size, rows := int64(h.CompressedPageSize), int64(pageRows(h))
	switch {
	case size < 0 || size > c.end-c.offset || h.UncompressedPageSize < 0:
		return damaged("a page claims %d bytes that expand to %d, and %d are left", size, h.UncompressedPageSize, c.end-c.offset)
	case rows < 0 || rows > c.unseen:
		return damaged("a page claims %d rows, and %d are left", rows, c.unseen)
	}
	c.unseen -= rows
	if h.Type != format.DictionaryPage && rows <= c.skip {
		c.skip -= rows
		c.pass(size)
		return nil
	}

	buffer := storedPages.Get().(*[]byte)
	defer storedPages.Put(buffer)
	n := min(size+lookAhead, c.end-c.offset)
	if err := resize(&budget{fileSize: c.size}, buffer, n); err != nil {
		return err
	}
	if err := c.fill(*buffer, c.offset); err != nil {
		return err
	}
	stored := (*buffer)[:size]
	c.offset, c.ahead = c.offset+size, append(c.ahead[:0], (*buffer)[size:]...)
	if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(stored) {
		return damaged("a page fails its checksum")
	}
	return c.load(h, stored, c.codec)
}

func (c *chunk) readHeader() (*format.PageHeader, error) {
	if c.offset == c.end {
		return nil, damaged("its pages have fewer rows than its footer claims")
	}
	for {
		h := new(format.PageHeader)
		n, err := decodeThrift(c.ahead, h)
		if err == nil {
			c.pass(int64(n))
			return h, nil
		}
		more := int(min(max(8*int64(len(c.ahead)), lookAhead), c.end-c.offset, maxPageHeader))
		if short := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); !short || more <= len(c.ahead) {
			return nil, damaged("a page's header: %w", err)
		}
		c.ahead = slices.Grow(c.ahead[:0], more)[:more]
		if err := c.fill(c.ahead, c.offset); err != nil {
			return nil, err
		}
	}
}

// pass moves on by n bytes.
func (c *chunk) pass(n int64) {
	c.offset += n
	c.ahead = c.ahead[min(n, int64(len(c.ahead))):]
}

func pageRows(h *format.PageHeader) int32 {
	if h.Type == format.DataPage {
		return h.DataPageHeader.V.NumValues
	}
	if h.Type == format.DataPageV2 {
		return h.DataPageHeaderV2.V.NumValues
	}
	return 0
}
