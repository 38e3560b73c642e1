package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"

	"github.com/parquet-go/parquet-go/format"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// A meaning interprets the bytes of a value, as the plain encoding stores them.
type meaning struct {
	// number is NaN for a missing value, and infinite for text that is not a number.
	number func([]byte) float64
	spell  func([]byte) string
	text   bool
	// longest limits the length of a byte array, unless it is zero.
	longest int
}

// meaningOf returns the zero meaning for a type that cannot be read.
func meaningOf(logical fmt.Stringer, physical format.Type, width int) meaning {
	integer := physical == format.Int32 || physical == format.Int64
	array := physical == format.ByteArray || physical == format.FixedLenByteArray
	switch t := logical.(type) {
	case nil, *format.NullType:
		return physicalMeanings[physical]
	case *format.StringType, *format.EnumType, *format.JsonType:
		return stringMeaning.when(array)
	case *format.IntType:
		if t.IsSigned {
			return signedMeaning.when(integer)
		}
		return unsignedMeaning.when(integer)
	case *format.Float16Type:
		return floatMeaning(float16, 32).when(array && width == 2)
	case *format.UUIDType:
		return uuidMeaning.when(array && width == 16)
	case *format.DecimalType:
		return decimalMeaning(int(t.Scale), array).when(integer || array)
	case *format.DateType:
		return dateMeaning.when(physical == format.Int32)
	case *format.TimeType:
		return clockMeaning(t.Unit, timeLayout).when(integer)
	case *format.TimestampType:
		if t.IsAdjustedToUTC {
			return clockMeaning(t.Unit, timestampLayout+"Z").when(integer)
		}
		return clockMeaning(t.Unit, timestampLayout).when(integer)
	}
	return meaning{}
}

// when returns m if the physical type suits it.
func (m meaning) when(suits bool) meaning {
	if !suits {
		return meaning{}
	}
	return m
}

var physicalMeanings = map[format.Type]meaning{
	format.Boolean: {
		number: func(b []byte) float64 { return float64(b[0]) },
		spell:  func(b []byte) string { return [...]string{"False", "True"}[b[0]] },
	},
	format.Int32:             signedMeaning,
	format.Int64:             signedMeaning,
	format.Int96:             int96Meaning,
	format.Float:             floatMeaning(func(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))) }, 32),
	format.Double:            floatMeaning(func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }, 64),
	format.ByteArray:         stringMeaning,
	format.FixedLenByteArray: stringMeaning,
}

var (
	signedMeaning = meaning{
		number: func(b []byte) float64 { return float64(signed(b)) },
		spell:  func(b []byte) string { return strconv.FormatInt(signed(b), 10) },
	}
	unsignedMeaning = meaning{
		number: func(b []byte) float64 { return float64(unsigned(b)) },
		spell:  func(b []byte) string { return strconv.FormatUint(unsigned(b), 10) },
	}
	stringMeaning = meaning{
		number: parseNumber,
		spell:  func(b []byte) string { return string(b) },
		text:   true,
	}
	uuidMeaning = meaning{
		number: func([]byte) float64 { return math.Inf(1) },
		spell:  func(b []byte) string { return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]) },
		text:   true,
	}
)

// signed and unsigned read 4 or 8 bytes.
func signed(b []byte) int64 {
	if len(b) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(b)))
	}
	return int64(binary.LittleEndian.Uint64(b))
}

func unsigned(b []byte) uint64 {
	if len(b) == 4 {
		return uint64(binary.LittleEndian.Uint32(b))
	}
	return binary.LittleEndian.Uint64(b)
}

func parseNumber(b []byte) float64 {
	if len(b) == 0 {
		return math.NaN()
	}
	x, err := strconv.ParseFloat(string(b), 64)
	// Go's own 0x1p4 and 1_000 are codes to everyone else.
	if err != nil || math.IsNaN(x) || bytes.ContainsAny(b, "xX_") {
		return math.Inf(1)
	}
	return x
}

func floatMeaning(number func([]byte) float64, bits int) meaning {
	return meaning{number: number, spell: func(b []byte) string { return records.Spell(number(b), bits) }}
}

func float16(b []byte) float64 {
	bits := binary.LittleEndian.Uint16(b)
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	var x float64
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent < 31:
		x = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		x = math.Inf(1)
	default:
		x = math.NaN()
	}
	if bits>>15 == 1 {
		return -x
	}
	return x
}
