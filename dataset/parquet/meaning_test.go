package parquet

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// typeCases give a column's first and last rows. The one between is missing.
var typeCases = []struct {
	name                string
	first, last         float64
	firstWord, lastWord string
}{
	{"int8", -128, 127, "-128", "127"},
	{"int32", -1 << 31, 7, "-2147483648", "7"},
	{"int64", -1 << 63, 1 << 53, "-9223372036854775808", "9007199254740993"},
	{"uint16", 0, 65535, "0", "65535"},
	{"uint32", 1, 1<<32 - 1, "1", "4294967295"},
	{"uint64", 1 << 63, 1 << 64, "9223372036854775808", "18446744073709551615"},
	{"float16", -0x1p-24, 65504, "-5.9604645e-08", "65504"},
	{"float32", float64(float32(0.1)), -2.5, "0.1", "-2.5"},
	{"float64", 1e-300, 3e6, "1e-300", "3000000"},
	{"bool", 1, 0, "True", "False"},
	{"decimal4", -0.07, 12.5, "-0.07", "12.50"},
	{"decimal18", 90071992547409.93, -1, "90071992547409.93", "-1.00"},
	{"decimal38", -0.1, 9007199254740994, "-0.10000000000000000000", "9007199254740993.01000000000000000000"},
	{"decimal76", 1e70, -3, "1" + strings.Repeat("0", 69) + "1", "-3"},
	{"date", -86400, 1709164800, "1969-12-31", "2024-02-29"},
	{"ms", -0.001, 32503680000.5, "1969-12-31T23:59:59.999", "3000-01-01T00:00:00.5"},
	{"us", 0, 1709211600.000001, "1970-01-01T00:00:00Z", "2024-02-29T13:00:00.000001Z"},
	{"ns", -1.5, 1709211600.123456789, "1969-12-31T23:59:58.5", "2024-02-29T13:00:00.123456789"},
	{"time32", 0, 46800.5, "00:00:00", "13:00:00.5"},
	{"time64", 1e-9, 86399.999999999, "00:00:00.000000001", "23:59:59.999999999"},
	{"digits", 1.5, -2000, "1.50", "-2e3"},
	{"levels", 7, 8, "7", "8"},
}

func TestEveryType(t *testing.T) {
	table, legacy := mustOpen(t, fixture(t, "types")), mustOpen(t, fixture(t, "types_legacy"))
	for _, c := range typeCases {
		tables := []records.Table{table}
		if slices.Contains([]string{"decimal4", "decimal18", "ms", "ns"}, c.name) {
			tables = append(tables, legacy) // as integers and INT96
		}
		for _, table := range tables {
			wantCells(t, table, ask(table, records.Number, c.name), c.first, nil, c.last)
			wantCells(t, table, ask(table, records.Category, c.name), c.firstWord, nil, c.lastWord)
			for _, kind := range []records.Kind{records.Number, records.Category} {
				r := ask(table, kind, c.name)
				r.AllowMissing = false
				_, err := cells(t, table, r)
				wantRefusal(t, err, `row 2, column "`+c.name+`": the value is missing; `+string(records.SayIncomplete))
			}
		}
	}
	wantCells(t, table, ask(table, records.Number, "nulls"), nil, nil, nil)
	wantCells(t, table, ask(table, records.Category, "uuid"),
		"00000000-0000-0000-0000-000000000abc", nil, "00000000-0000-0000-0000-000000000000")
}

func TestOlderWritersGiveOnlyConvertedTypes(t *testing.T) {
	table := mustOpen(t, withFooter(t, fixture(t, "types"), func(m *format.FileMetaData) {
		for i := range m.Schema {
			e := &m.Schema[i]
			e.LogicalType = format.LogicalType{}
			if e.Name == "time32" {
				e.ConvertedType = thrift.New(deprecated.TimeMillis)
			}
			if e.Name == "uuid" {
				e.ConvertedType = thrift.New(deprecated.Interval)
			}
		}
	}))
	for _, c := range typeCases {
		if !slices.Contains([]string{"float16", "ns", "time64"}, c.name) { // these have none
			wantCells(t, table, ask(table, records.Number, c.name), c.first, nil, c.last)
		}
	}
	_, err := cells(t, table, ask(table, records.Text, "uuid"))
	wantRefusal(t, err, string(records.SayDrop))
}

func TestTextTakesAnything(t *testing.T) {
	table := mustOpen(t, fixture(t, "types"))
	r := ask(table, records.Text, "int8", "float64", "digits", "infinite", "words")
	r.AllowMissing = false
	wantCells(t, table, r,
		"-128", "1e-300", "1.50", "1", "1",
		"", "NaN", "", "-Inf", "2",
		"127", "3000000", "-2e3", "2", "née")
}

func TestBadValuesAreNamed(t *testing.T) {
	table := mustOpen(t, fixture(t, "types"))
	for _, c := range []struct {
		kind   records.Kind
		names  []string
		text   string
		remedy error
	}{
		{records.Number, []string{"words"}, `row 3, column "words": "née" is not`, records.SayCategorical},
		{records.Number, []string{"words", "nan"}, `row 2, column "nan": "NaN" is not`, records.SayCategorical},
		{records.Number, []string{"hex", "uuid"}, `row 1, column "hex": "0x1p4" is not`, records.SayCategorical},
		{records.Number, []string{"uuid"}, `row 1, column "uuid"`, records.SayCategorical},
		{records.Number, []string{"infinite"}, `row 2, column "infinite": -Inf is not`, nil},
		{records.Category, []string{"infinite"}, `row 2, column "infinite": -Inf is not`, nil},
		{records.Text, []string{"binary"}, `row 2, column "binary": "\xff" is not UTF-8`, records.SayDrop},
		{records.Number, []string{"list"}, `column "list" holds lists`, records.SayDrop},
		{records.Text, []string{"struct"}, `column "struct" holds lists or nested`, records.SayDrop},
	} {
		_, err := cells(t, table, ask(table, c.kind, c.names...))
		wantRefusal(t, err, c.text)
		if c.remedy != nil && (!errors.Is(err, c.remedy) || !strings.HasSuffix(err.Error(), c.remedy.Error())) {
			t.Errorf("%q does not end in %q", err, c.remedy)
		}
	}
}

func TestDecimalsAreCorrectlyRounded(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		size, scale := 1+r.IntN(16), r.IntN(39)
		stored, n := make([]byte, size), new(big.Int)
		for i := range stored {
			digit := r.Int64N(256)
			if i == 0 {
				digit -= 128
			}
			stored[i] = byte(digit)
			n.Lsh(n, 8).Add(n, big.NewInt(digit))
		}
		exact := new(big.Rat).SetFrac(n, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil))
		want, _ := exact.Float64()
		m := decimalMeaning(scale, true)
		if got, word := m.number(stored), m.spell(stored); got != want || word != exact.FloatString(scale) {
			t.Fatalf("%x at scale %d: got %v and %s, want %v and %s", stored, scale, got, word, want, exact.FloatString(scale))
		}
	}
}
