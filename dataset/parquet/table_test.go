package parquet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go/format"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

var layouts = []string{"none_v1", "none_v2", "snappy_v1", "gzip_v2", "brotli_v1", "zstd_v2", "lz4_v1"}

const layoutRows = 300

func layoutRequest(table records.Table) records.Request {
	r := ask(table, records.Number, "cents", "row", "cube", "eighth", "odd")
	r.Columns = append(r.Columns, ask(table, records.Category, "word", "row").Columns...)
	return r
}

func layoutCells(from int) (all []any) {
	unless := func(missing bool, value any) any {
		if missing {
			return nil
		}
		return value
	}
	for i := from; i < layoutRows; i++ {
		all = append(all, float64(i%20-9)/100, float64(i),
			unless(i%7 == 3, float64(-i*i*i)),
			unless(40 <= i && i < 170, float64(i%50)/8),
			unless(i%11 == 0, float64(i%2)),
			unless(i%13 == 5, fmt.Sprint("w", i/9)), fmt.Sprint(i))
	}
	return all
}

func TestEveryLayoutFromAnyRow(t *testing.T) {
	for _, layout := range layouts {
		t.Run(layout, func(t *testing.T) {
			table := mustOpen(t, fixture(t, "layout_"+layout))
			r := layoutRequest(table)
			for _, from := range []int{0, 1, 69, 70, 71, 175, 249, 250, 299, 300} {
				r.From.Offset, r.Threads = int64(from), 1+from%3
				wantCells(t, table, r, layoutCells(from)...)
			}
			r.From.Offset = layoutRows + 1
			_, err := cells(t, table, r)
			wantRefusal(t, err, "has 300 rows")
			wantCells(t, table, ask(table, records.Number)) // only counts
		})
	}
}

func TestHeads(t *testing.T) {
	table := mustOpen(t, fixture(t, "pandas"))
	h := table.Head()
	if h.Form != records.Dense || h.Cols != 1 || h.End != 3 || !slices.Equal(h.Names, []string{"x"}) ||
		len(h.Warnings) != 1 || !strings.Contains(h.Warnings[0], "__index_level_0__") {
		t.Errorf("with pandas' index: %+v", h)
	}
	wantCells(t, table, ask(table, records.Number, "x"), 1.5, 2.5, 4.0)
	if got := table.Place(2, 0); got != `row 2, column "x"` {
		t.Errorf("the place is %s", got)
	}

	table = mustOpen(t, fixture(t, "no_rows"))
	if h := table.Head(); h.Cols != 6 || h.End != 0 || h.Warnings != nil {
		t.Errorf("with no rows: %+v", h)
	}
	wantCells(t, table, layoutRequest(table))
}

// A watchedFile counts the bytes read, and fails if it has an error.
type watchedFile struct {
	io.ReaderAt
	read int
	err  error
}

func (f *watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	f.read += len(p)
	return f.ReaderAt.ReadAt(p, offset)
}

// longFile has that many pages, each with the integers below pageLength.
func longFile(t *testing.T, pages int) (records.Table, *watchedFile) {
	var body []byte
	for i := range pageLength {
		body = append(body, byte(i), byte(i>>8), 0, 0, 0, 0, 0, 0)
	}
	data := build(t, format.Int64, format.Uncompressed, slices.Repeat([]testPage{dataPage(pageLength, format.Plain, body)}, pages)...)
	f := &watchedFile{ReaderAt: bytes.NewReader(data)}
	table, err := records.OpenParquet(f, int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	return table, f
}

const pageLength = 10_000

func TestFromPassesOverEarlierPages(t *testing.T) {
	table, f := longFile(t, 20)
	r := ask(table, records.Number, "x")
	r.From.Offset = 20*pageLength - 2
	wantCells(t, table, r, 9998.0, 9999.0)
	if f.read > 2*8*pageLength {
		t.Errorf("read %d bytes for a page of %d", f.read, 8*pageLength)
	}
}

func TestMemoryDoesNotGrowWithRows(t *testing.T) {
	table, _ := longFile(t, 150) // 12 MB
	before, sum := liveHeap(), 0.0
	err := table.Read(t.Context(), ask(table, records.Number, "x"), func(b *records.Batch) error {
		for _, x := range b.Values {
			sum += x
		}
		if grown := liveHeap() - before; grown > 4e6 {
			return fmt.Errorf("%d bytes are held at row %d", grown, b.Next.Offset)
		}
		return nil
	})
	if want := 150.0 * pageLength * (pageLength - 1) / 2; err != nil || sum != want {
		t.Errorf("got %v, %v, want %v", sum, err, want)
	}
}

func liveHeap() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

func TestOtherFailuresAreNotTheFilesFault(t *testing.T) {
	table, f := longFile(t, 30)
	r, failure, visits := ask(table, records.Number, "x"), errors.New("no luck"), 0
	check := func(err, want error) {
		t.Helper()
		if !errors.Is(err, want) || errors.Is(err, fault.ErrInput) || visits != 1 {
			t.Errorf("got %v after %d visits, want %v after one", err, visits, want)
		}
		visits = 0
	}
	check(table.Read(t.Context(), r, func(*records.Batch) error { visits++; return failure }), failure)
	ctx, cancel := context.WithCancel(t.Context())
	check(table.Read(ctx, r, func(*records.Batch) error { visits++; cancel(); return nil }), context.Canceled)
	check(table.Read(t.Context(), r, func(*records.Batch) error { visits++; f.err = failure; return nil }), failure)
}
