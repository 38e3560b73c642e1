package parquet

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/compress/brotli"
	"github.com/parquet-go/parquet-go/compress/gzip"
	"github.com/parquet-go/parquet-go/compress/lz4"
	"github.com/parquet-go/parquet-go/compress/snappy"
	"github.com/parquet-go/parquet-go/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

type testPage struct {
	header format.PageHeader
	stored []byte
}

func dataPage(rows int32, encoding format.Encoding, body []byte) testPage {
	return testPage{format.PageHeader{
		Type: format.DataPage, UncompressedPageSize: int32(len(body)), CompressedPageSize: int32(len(body)),
		DataPageHeader: thrift.New(format.DataPageHeader{NumValues: rows, Encoding: encoding}),
	}, body}
}

func dictionaryPage(count int32, body []byte) testPage {
	return testPage{format.PageHeader{
		Type: format.DictionaryPage, UncompressedPageSize: int32(len(body)), CompressedPageSize: int32(len(body)),
		DictionaryPageHeader: thrift.New(format.DictionaryPageHeader{NumValues: count}),
	}, body}
}

func marshal(t testing.TB, v any) []byte {
	data, err := thrift.Marshal(new(thrift.CompactProtocol), v)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func join(pages, footer []byte) []byte {
	return slices.Concat(pages, footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte(magic))
}

// build returns a file with one required column, x.
func build(t testing.TB, physical format.Type, codec format.CompressionCodec, pages ...testPage) []byte {
	data, rows := []byte(magic), int64(0)
	for _, p := range pages {
		data = append(append(data, marshal(t, &p.header)...), p.stored...)
		rows += int64(p.header.DataPageHeader.V.NumValues)
	}
	return join(data, marshal(t, &format.FileMetaData{
		NumRows: rows,
		Schema:  []format.SchemaElement{{NumChildren: thrift.New[int32](1)}, {Name: "x", Type: thrift.New(physical)}},
		RowGroups: []format.RowGroup{{NumRows: rows, Columns: []format.ColumnChunk{{MetaData: format.ColumnMetaData{
			Type: physical, Codec: codec, NumValues: rows, DataPageOffset: 4, TotalCompressedSize: int64(len(data) - 4),
		}}}}},
	}))
}

func withFooter(t *testing.T, data []byte, change func(*format.FileMetaData)) []byte {
	end := len(data) - tailSize
	start := end - int(binary.LittleEndian.Uint32(data[end:]))
	var m format.FileMetaData
	if err := thrift.Unmarshal(new(thrift.CompactProtocol), data[start:end], &m); err != nil {
		t.Fatal(err)
	}
	change(&m)
	return join(data[:start], marshal(t, &m))
}

var errEnough = errors.New("enough rows")

// readEach reads the start of every column on its own, and returns all the errors.
func readEach(data []byte, kind records.Kind, from int64) []error {
	table, err := records.OpenParquet(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return []error{err}
	}
	var errs []error
	for j := range table.Head().Cols {
		r := records.Request{Columns: []records.Column{{Index: j, Kind: kind}}, AllowMissing: true, Threads: 1}
		r.From.Offset = from
		err := table.Read(context.Background(), r, func(b *records.Batch) error {
			if b.Next.Offset > batchValues {
				return errEnough
			}
			return nil
		})
		if err != nil && !errors.Is(err, errEnough) {
			errs = append(errs, err)
		}
	}
	return errs
}

func allocatedBy(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func wantCheapRefusal(t *testing.T, data []byte, text string) {
	t.Helper()
	if n := allocatedBy(func() { wantRefusal(t, errors.Join(readEach(data, records.Text, 0)...), text) }); n > 12e6 {
		t.Errorf("%q: %d bytes were allocated", text, n)
	}
}

func TestFalseFooters(t *testing.T) {
	good := fixture(t, "pandas")
	wantCheapRefusal(t, []byte(magic), "too few")
	wantCheapRefusal(t, good[:len(good)-1], "cut short")
	wantCheapRefusal(t, slices.Concat(good[:len(good)-4], []byte("PARE")), "encrypted")
	wantCheapRefusal(t, []byte("PAR1\xff\xff\xff\xffPAR1"), "footer claims 4294967295")
	wantCheapRefusal(t, join([]byte(magic), []byte("\x29\xfc\xff\xff\xff\xff\x07\x00")), "its footer") // a list of 2³¹−1
	wantCheapRefusal(t, join([]byte(magic), bytes.Repeat([]byte{0x1c}, 1000)), "nested too deeply")

	type meta = format.FileMetaData
	claimRows := func(rows int64) func(*meta) {
		return func(m *meta) {
			g := &m.RowGroups[0]
			m.NumRows, g.NumRows, g.Columns[0].MetaData.NumValues, g.Columns[1].MetaData.NumValues = rows, rows, rows, rows
		}
	}
	for text, change := range map[string]func(*meta){
		"may expand to":        claimRows(1 << 40),
		"fewer rows than":      claimRows(4),
		"a page claims 3 rows": claimRows(2),
		"row groups have 3":    func(m *meta) { m.NumRows = 5 },
		"row groups have more": func(m *meta) { m.NumRows = -1 },
		"should have 2":        func(m *meta) { m.NumRows, m.RowGroups[0].NumRows = 2, 2 },
		"has 3 of INT64":       func(m *meta) { m.RowGroups[0].Columns[0].MetaData.Type = format.Int64 },
		"a column claims":      func(m *meta) { m.RowGroups[0].Columns[0].MetaData.TotalCompressedSize = math.MaxInt64 },
		"LZO":                  func(m *meta) { m.RowGroups[0].Columns[0].MetaData.Codec = format.LZO },
		"describes others":     func(m *meta) { m.RowGroups[0].Columns[0].FilePath = "part-0.parquet" },
		"overlap": func(m *meta) {
			for j := range m.RowGroups[0].Columns {
				m.RowGroups[0].Columns[j].MetaData.TotalCompressedSize = int64(len(good)) * 2 / 3
			}
		},
		"has 1 columns": func(m *meta) { m.RowGroups[0].Columns = m.RowGroups[0].Columns[:1] },
		"not a tree":    func(m *meta) { m.Schema[1].NumChildren.Set(math.MaxInt32) },
		"no schema":     func(m *meta) { m.Schema = m.Schema[:0] },
		"encrypted": func(m *meta) {
			m.RowGroups[0].Columns[0].CryptoMetadata.Value = new(format.EncryptionWithFooterKey)
		},
	} {
		wantCheapRefusal(t, withFooter(t, good, change), text)
	}
}

func TestFalsePages(t *testing.T) {
	one := []byte{1, 0, 0, 0}
	with := func(change func(*format.PageHeader)) testPage {
		p := dataPage(1, format.Plain, one)
		change(&p.header)
		return p
	}
	for text, pages := range map[string][]testPage{
		"claims 2147483647 bytes": {with(func(h *format.PageHeader) { h.CompressedPageSize = math.MaxInt32 })},
		"pages would take":        {with(func(h *format.PageHeader) { h.UncompressedPageSize = math.MaxInt32 })},
		"expand to -1":            {with(func(h *format.PageHeader) { h.UncompressedPageSize = -1 })},
		"checksum":                {with(func(h *format.PageHeader) { h.CRC = 1 })},
		"fewer values":            {dataPage(2, format.Plain, one)},
		"encoding 99":             {dataPage(1, 99, one)},
		"no dictionary":           {dataPage(1, format.RLEDictionary, []byte{1, 2, 0})},
		"do not match":            {dictionaryPage(math.MaxInt32, one), dataPage(1, format.RLEDictionary, []byte{1, 2, 1})},
		"delta encoding":          {dataPage(1, format.DeltaBinaryPacked, []byte("\x80\x01\x04\xff\xff\xff\xff\x07\x00"))},
		"byte streams":            {dataPage(1, format.ByteStreamSplit, make([]byte, 8))},
	} {
		wantCheapRefusal(t, build(t, format.Int32, format.Uncompressed, pages...), text)
	}
}

func TestALongRunAndALongHeaderAreRead(t *testing.T) {
	p := dataPage(2, format.RLEDictionary, []byte("\x00\xfe\xff\xff\xff\x0f")) // 2³¹−1 zeros
	p.header.DataPageHeader.V.Statistics.MaxValue = make([]byte, 20*lookAhead)
	table := mustOpen(t, build(t, format.Int32, format.Uncompressed, dictionaryPage(1, []byte{7, 0, 0, 0}), p))
	if n := allocatedBy(func() { wantCells(t, table, ask(table, records.Number, "x"), 7.0, 7.0) }); n > 1e6 {
		t.Errorf("%d bytes were allocated", n)
	}
}

func TestBombs(t *testing.T) {
	zeros := make([]byte, 24e6)
	for _, codec := range []compress.Codec{
		new(snappy.Codec), &gzip.Codec{Level: 1}, new(brotli.Codec), new(zstd.Codec), &lz4.Codec{Level: lz4.Fastest},
	} {
		stored, err := codec.Encode(nil, zeros)
		if err != nil {
			t.Fatal(err)
		}
		p := dataPage(1, format.Plain, stored)
		p.header.UncompressedPageSize = 8
		wantCheapRefusal(t, build(t, format.Int64, codec.CompressionCodec(), p), "a page in "+codec.String())
	}

	// Each of these pages fits in memory, but together they would take long.
	stored, err := new(zstd.Codec).Encode(nil, zeros[:4e6])
	if err != nil {
		t.Fatal(err)
	}
	padded := dataPage(1, format.Plain, stored)
	padded.header.UncompressedPageSize = 4e6
	wantCheapRefusal(t, build(t, format.Int64, format.Zstd, slices.Repeat([]testPage{padded}, 100)...), "may expand to")

	// Each string is the last and one more letter, so they take 450 MB.
	const rows = 30_000
	prefixes := make([]int32, rows)
	for i := range prefixes {
		prefixes[i] = int32(i)
	}
	var body []byte
	for _, lengths := range [][]int32{prefixes, slices.Repeat([]int32{1}, rows)} {
		encoded, err := new(delta.BinaryPackedEncoding).EncodeInt32(nil, lengths)
		if err != nil {
			t.Fatal(err)
		}
		body = append(body, encoded...)
	}
	p := dataPage(rows, format.DeltaByteArray, append(body, zeros[:rows]...))
	wantCheapRefusal(t, build(t, format.ByteArray, format.Uncompressed, p), "pages would take 0.45")
}

// Whatever the bytes, any error must blame them. One from a panic does not.
func checkBlame(t *testing.T, data []byte, choice uint8) {
	for _, err := range readEach(data, records.Kind(choice%3), int64(choice/3)) {
		if !errors.Is(err, fault.ErrInput) {
			t.Fatal(err)
		}
	}
}

func FuzzFile(f *testing.F) {
	for i, layout := range layouts {
		f.Add(fixture(f, "layout_"+layout), uint8(37*i))
	}
	for _, name := range []string{"types", "types_legacy", "pandas", "no_rows"} {
		f.Add(fixture(f, name), uint8(1))
	}
	f.Fuzz(checkBlame)
}

// FuzzPage keeps the footer and the headers sound, to reach the decoders more often.
func FuzzPage(f *testing.F) {
	const deltas = "\x80\x01\x04\x03\x02\x00\x01\x00\x00\x00\x01\x00\x00\x00" // 1, 2, 2
	f.Add([]byte(deltas), uint8(format.Int32), uint8(format.DeltaBinaryPacked), uint8(0), uint8(3))
	f.Add([]byte(deltas+"abcde"), uint8(format.ByteArray), uint8(format.DeltaLengthByteArray), uint8(0), uint8(3))
	f.Add([]byte("\x80\x01\x04\x03\x00\x00\x00\x00\x00\x00"+deltas+"abcde"), uint8(format.ByteArray), uint8(format.DeltaByteArray), uint8(0), uint8(3))
	f.Add([]byte("\x02\x03\x11\x11\x04\x01"), uint8(format.Float), uint8(format.RLEDictionary), uint8(0), uint8(10))
	f.Add([]byte("\x02\x00\x00\x00\x03\x55"), uint8(format.Boolean), uint8(format.RLE), uint8(0), uint8(8))
	f.Fuzz(func(t *testing.T, body []byte, physical, encoding, codec, rows uint8) {
		pages := []testPage{dataPage(int32(rows), format.Encoding(encoding%10), body)}
		if format.Encoding(encoding%10) == format.RLEDictionary {
			pages = slices.Insert(pages, 0, dictionaryPage(4, make([]byte, 48)))
		}
		checkBlame(t, build(t, format.Type(physical%8), format.CompressionCodec(codec%8), pages...), rows%6)
	})
}
