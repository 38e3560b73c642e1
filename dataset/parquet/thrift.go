package parquet

import (
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
)

// maxDepth is several times that of any of Parquet's structures.
const maxDepth = 32

// decodeThrift decodes the struct that starts data, and returns its length. The strings in v
// share data's memory.
func decodeThrift(data []byte, v any) (int, error) {
	r := new(thrift.CompactProtocol).NewReaderFromBytes(data)
	// The decoder allocates whatever a list claims, and recurses without limit.
	if err := walk(r, thrift.STRUCT, maxDepth); err != nil {
		return 0, err
	}
	n := r.BytesRead()
	r.ResetBytes(data[:n])
	return n, thrift.NewDecoder(r).Decode(v)
}

// walk passes over a value, which shows that all of it is there. Each takes a byte or more.
func walk(r thrift.BytesReader, t thrift.Type, depth int) (err error) {
	if depth == 0 {
		return errors.New("it is nested too deeply")
	}
	switch t { //nolint:exhaustive // Parquet uses no others
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		var n int
		n, err = r.ReadLength()
		for ; err == nil && n > 0; n-- {
			_, err = r.ReadInt8()
		}
	case thrift.LIST:
		var list thrift.List
		list, err = r.ReadList()
		for ; err == nil && list.Size > 0; list.Size-- {
			err = walk(r, list.Type, depth-1)
		}
	case thrift.STRUCT:
		for err == nil {
			var f thrift.Field
			f, err = r.ReadField()
			if err != nil || f.Type == thrift.STOP {
				break
			}
			if f.Type != thrift.TRUE && f.Type != thrift.FALSE { // a field's type is then its value
				err = walk(r, f.Type, depth-1)
			}
		}
	default:
		err = errors.New("it has a value of an unknown type")
	}
	return err
}
