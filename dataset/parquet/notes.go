package parquet

import (
	"encoding/base64"
	"encoding/json"
	"regexp"
)

// These read what pandas and Arrow note in a footer, beyond Parquet's own types.

var unnamedIndex = regexp.MustCompile(`^__index_level_\d+__$`)

// pandasIndices returns what pandas' note lists as the index: the name of a column, or an object
// for a range that is not stored.
func pandasIndices(note string) []any {
	var frame struct {
		Indices []any `json:"index_columns"`
	}
	_ = json.Unmarshal([]byte(note), &frame) // any other note marks no index
	return frame.Indices
}

// durationUnits gives the unit of each column of durations, by its name. Parquet has no such type, so it
// holds plain integers, and Arrow's writers note their unit in a schema of their own, in base 64.
func durationUnits(note string, columns int) map[string]string {
	// The numbers of some fields in Arrow's Message.fbs and Schema.fbs, and of a type.
	const (
		messageHeader, schemaFields         = 2, 1
		fieldName, fieldTypeCode, fieldType = 0, 2, 3
		durationUnit                        = 0
		durationCode                        = 18
	)
	message, _ := base64.StdEncoding.DecodeString(note) // any other note gives no units
	b, root := flatBuffer(message), int64(4)
	if b.number(0, 4) == 0xffffffff { // a mark that newer writers put before the length
		root += 4
	}
	schema := b.follow(b.field(b.follow(root), messageHeader))
	fields := b.follow(b.field(schema, schemaFields))
	units := map[string]string{}
	for k := range min(b.number(fields, 4), int64(columns)) {
		f := b.follow(fields + 4 + 4*k)
		if b.number(b.field(f, fieldTypeCode), 1) != durationCode {
			continue
		}
		unit := "ms" // which is not written, as it is the default
		if at := b.field(b.follow(b.field(f, fieldType)), durationUnit); at != nowhere {
			unit = [...]string{"s", "ms", "us", "ns"}[b.number(at, 2)%4]
		}
		units[b.text(b.follow(b.field(f, fieldName)))] = unit
	}
	return units
}

// A flatBuffer is read by the places of its values. What lies outside it is zero, and leads nowhere.
type flatBuffer []byte

const nowhere = -1

func (b flatBuffer) bytes(at, size int64) []byte {
	if at < 0 || at+size > int64(len(b)) {
		return nil
	}
	return b[at : at+size]
}

// number reads one that is unsigned, of at most 4 bytes.
func (b flatBuffer) number(at, size int64) int64 { return int64(littleEndian(b.bytes(at, size))) }

func (b flatBuffer) text(at int64) string { return string(b.bytes(at+4, b.number(at, 4))) }

// follow returns the place that an offset points to.
func (b flatBuffer) follow(at int64) int64 {
	offset := b.number(at, 4)
	if offset == 0 {
		return nowhere
	}
	return at + offset
}

// field returns the place of a table's kth field, from the list of offsets that the table points back to.
func (b flatBuffer) field(table, k int64) int64 {
	list, entry := table-int64(int32(b.number(table, 4))), 4+2*k
	offset := b.number(list+entry, 2)
	if entry >= b.number(list, 2) || offset == 0 {
		return nowhere
	}
	return table + offset
}
