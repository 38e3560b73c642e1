package parquet

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
)

// A footer is the part of format.FileMetaData that reading needs, in a tenth of the memory.
type footer struct {
	Schema    []format.SchemaElement `thrift:"2,required"`
	Rows      int64                  `thrift:"3,required"`
	RowGroups []rowGroup             `thrift:"4,required"`
	Notes     []note                 `thrift:"5,optional"`
}

// A note is what a writer records beyond Parquet's own types.
type note struct {
	Key   string `thrift:"1,required"`
	Value string `thrift:"2,optional"`
}

// note returns the value of a key, which is empty if there is none.
func (f *footer) note(key string) string {
	for _, n := range f.Notes {
		if n.Key == key {
			return n.Value
		}
	}
	return ""
}

type rowGroup struct {
	Columns []columnChunk `thrift:"1,required"`
	Rows    int64         `thrift:"3,required"`
}

type columnChunk struct {
	OtherFile  string                `thrift:"1,optional"`
	Pages      chunkPages            `thrift:"3,optional"`
	Encryption thrift.Null[struct{}] `thrift:"8,optional"`
}

type chunkPages struct {
	Type       format.Type             `thrift:"1,required"`
	Codec      format.CompressionCodec `thrift:"4,required"`
	Values     int64                   `thrift:"5,required"`
	Size       int64                   `thrift:"7,required"`
	Data       int64                   `thrift:"9,required"`
	Dictionary int64                   `thrift:"11,optional"`
}

// start is the offset of the first page. Writers mark an absent page with zero.
func (p chunkPages) start() int64 {
	if p.Dictionary > 0 && p.Dictionary < p.Data {
		return p.Dictionary
	}
	return p.Data
}

// A file is the magic, the pages, the footer, its length and the magic again.
const (
	magic          = "PAR1"
	encryptedMagic = "PARE"
	tailSize       = 8
)

var errEncrypted = fault.Input("the Parquet file is encrypted")

func (f file) readFooter() (*footer, error) {
	room := f.size - tailSize - int64(len(magic))
	if room < 0 {
		return nil, fault.Input("%d bytes are too few for a Parquet file", f.size)
	}
	var tail [tailSize]byte
	if err := f.fill(tail[:], f.size-tailSize); err != nil {
		return nil, err
	}
	switch string(tail[4:]) {
	case magic:
	case encryptedMagic:
		return nil, errEncrypted
	default:
		return nil, fault.Input("the file does not end as a Parquet file does, so it may have been cut short")
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if size > room {
		return nil, damaged("it has %d bytes, and its footer claims %d", f.size, size)
	}
	// At worst each byte decodes to a struct of ten words.
	if err := memory.Check("the Parquet footer", 10*float64(size)); err != nil {
		return nil, err
	}
	data := make([]byte, size)
	if err := f.fill(data, f.size-tailSize-size); err != nil {
		return nil, err
	}
	decoded := new(footer)
	if _, err := decodeThrift(data, decoded); err != nil {
		return nil, damaged("its footer: %w", err)
	}
	return decoded, nil
}

// check compares the footer's claims with each other, and with the file's size.
func (f *footer) check(leaves int, size int64) error {
	left, unclaimed := f.Rows, size
	for _, g := range f.RowGroups {
		if g.Rows < 0 || g.Rows > left {
			return damaged("it claims %d rows, and its row groups have more", f.Rows)
		}
		left -= g.Rows
		if len(g.Columns) != leaves {
			return damaged("a row group has %d columns, and the schema %d", len(g.Columns), leaves)
		}
		for _, c := range g.Columns {
			switch start := c.Pages.start(); {
			case c.Encryption.Valid:
				return errEncrypted
			case c.OtherFile != "":
				return fault.Input("the Parquet file only describes others, such as %.80q", c.OtherFile)
			case start < 0 || c.Pages.Size < 0 || c.Pages.Size > size-start:
				return damaged("it has %d bytes, and a column claims %d from byte %d", size, c.Pages.Size, start)
			case c.Pages.Values < g.Rows:
				return damaged("a row group claims %d rows, and one of its columns %d", g.Rows, c.Pages.Values)
			}
			unclaimed -= c.Pages.Size
			if unclaimed < 0 {
				return damaged("its columns overlap")
			}
		}
	}
	if left != 0 {
		return damaged("it claims %d rows, and its row groups have %d", f.Rows, f.Rows-left)
	}
	return checkExpansion("one column", 8*float64(f.Rows), size)
}
