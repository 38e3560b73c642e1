package parquet

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// fixture returns a file that testdata/write.py made.
func fixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name + ".parquet")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func mustOpen(t *testing.T, data []byte) records.Table {
	t.Helper()
	table, err := records.OpenParquet(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// ask requests some columns by name, all as one kind.
func ask(table records.Table, kind records.Kind, names ...string) records.Request {
	r := records.Request{AllowMissing: true, Threads: 2}
	for _, name := range names {
		r.Columns = append(r.Columns, records.Column{Index: slices.Index(table.Head().Names, name), Kind: kind})
	}
	return r
}

// cells returns a request's values row after row, each a float64, a string, or nil if missing.
// It checks the batches against the contract.
func cells(t *testing.T, table records.Table, r records.Request) ([]any, error) {
	t.Helper()
	var all []any
	row := r.From.Offset
	err := table.Read(context.Background(), r, func(b *records.Batch) error {
		if b.Rows == 0 || b.Next.Offset != row+int64(b.Rows) || len(b.Values) != b.Rows*len(r.Columns) {
			t.Fatalf("after row %d, a batch has %d rows and %d values, and ends at %d", row, b.Rows, len(b.Values), b.Next.Offset)
		}
		met := make(map[*records.Word]bool)
		for k, x := range b.Values {
			at, j := row+int64(k/len(r.Columns))+1, k%len(r.Columns)
			switch {
			case math.IsNaN(x):
				all = append(all, nil)
			case r.Columns[j].Kind == records.Number:
				all = append(all, x)
			default:
				word := &b.Words[j][int(x)]
				if !met[word] && word.At != at {
					t.Fatalf("%+v first occurs in row %d", *word, at)
				}
				all, met[word] = append(all, word.Text), true
			}
			b.Values[k] = -1 // a visit may
		}
		row = b.Next.Offset
		return nil
	})
	if err == nil && row != table.Head().End {
		t.Fatalf("the rows stop at %d of %d", row, table.Head().End)
	}
	return all, err
}

func wantCells(t *testing.T, table records.Table, r records.Request, want ...any) {
	t.Helper()
	if got, err := cells(t, table, r); err != nil || !slices.Equal(got, want) {
		t.Errorf("columns %v after row %d:\n got %#v, %v\nwant %#v", r.Columns, r.From.Offset, got, err, want)
	}
}

func wantRefusal(t *testing.T, err error, text string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an input error with %q", err, text)
	}
}
