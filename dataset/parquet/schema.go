package parquet

import (
	"fmt"
	"strings"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// A field is a column as people see it: a child of the schema's root.
type field struct {
	name string
	// unreadable says what the column holds, if that is not one plain value a row.
	unreadable string
	// leaf is the index of its chunk in a row group.
	leaf     int
	optional bool
	physical format.Type
	// width is the bytes of a value, or zero if they vary.
	width int
	meaning
}

func (f *field) place(row int64) string { return fmt.Sprintf("row %d, column %q", row, f.name) }

// topFields returns the fields of a schema, which lists a tree depth first, and counts its leaves.
func topFields(schema []format.SchemaElement) (fields []field, leaves int, err error) {
	if len(schema) == 0 {
		return nil, 0, damaged("it has no schema")
	}
	var nested int64 // elements yet to come of the last field
	for _, e := range schema[1:] {
		if nested == 0 {
			fields = append(fields, newField(e, leaves))
		} else {
			nested--
		}
		if e.NumChildren.V > 0 {
			nested += int64(e.NumChildren.V)
		} else if e.Type.Valid {
			leaves++
		}
	}
	if nested != 0 || len(fields) != int(schema[0].NumChildren.V) {
		return nil, 0, damaged("its schema is not a tree")
	}
	return fields, leaves, nil
}

var widths = map[format.Type]int{
	format.Boolean: 1, format.Int32: 4, format.Int64: 8, format.Int96: 12, format.Float: 4, format.Double: 8,
}

func newField(e format.SchemaElement, leaf int) field {
	f := field{
		name:     strings.Clone(strings.ToValidUTF8(e.Name, "\uFFFD")), // which frees the footer's bytes
		leaf:     leaf,
		optional: e.RepetitionType.V == format.Optional,
		physical: e.Type.V,
		width:    widths[e.Type.V],
	}
	if e.NumChildren.V > 0 || !e.Type.Valid || !f.optional && e.RepetitionType.V != format.Required {
		f.unreadable = "lists or nested values"
		return f
	}
	if f.physical == format.FixedLenByteArray {
		f.width = int(e.TypeLength.V)
	}
	logical := logicalType(e)
	if f.width > 0 || f.physical == format.ByteArray {
		f.meaning = meaningOf(logical, f.physical, f.width)
	}
	if f.number == nil {
		f.unreadable = "values of type " + f.physical.String()
		if logical != nil {
			f.unreadable += " as " + logical.String()
		}
	}
	return f
}

// logicalType returns an element's annotation, if it has one. Older writers give only a converted type.
func logicalType(e format.SchemaElement) fmt.Stringer {
	if e.LogicalType.Value != nil {
		return e.LogicalType.Value
	}
	if !e.ConvertedType.Valid {
		return nil
	}
	millis, micros := format.TimeUnit{Value: new(format.MilliSeconds)}, format.TimeUnit{Value: new(format.MicroSeconds)}
	switch e.ConvertedType.V { //nolint:exhaustive // the rest cannot be read
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		return new(format.StringType)
	case deprecated.Decimal:
		return &format.DecimalType{Scale: e.Scale.V, Precision: e.Precision.V}
	case deprecated.Date:
		return new(format.DateType)
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: millis}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: micros}
	case deprecated.TimestampMillis:
		return &format.TimestampType{Unit: millis, IsAdjustedToUTC: true}
	case deprecated.TimestampMicros:
		return &format.TimestampType{Unit: micros, IsAdjustedToUTC: true}
	case deprecated.Int8, deprecated.Int16, deprecated.Int32, deprecated.Int64:
		return &format.IntType{IsSigned: true}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return new(format.IntType)
	default:
		return otherType(e.ConvertedType.V)
	}
}

type otherType deprecated.ConvertedType

func (t otherType) String() string { return fmt.Sprintf("converted type %d", int(t)) }
