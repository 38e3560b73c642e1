// Package mtx reads Matrix Market files. Their entries are not in the order of rows, so a
// matrix is held whole while it is read.
package mtx

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/ingest/format/content"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

const banner = "%%MatrixMarket"

// Matches reports whether text starts with the format's banner.
func Matches(sample []byte) bool {
	sample = bytes.TrimSpace(sample)
	return bytes.EqualFold(sample[:min(len(sample), len(banner))], []byte(banner))
}

type table struct {
	header
	lines *scanner
	// seen counts the entries so far.
	seen int
	// allowMissing and the lenient columns are those of the request.
	allowMissing bool
	lenient      map[int]bool
	// digits has a map, by row from 1, for each column that is read as words.
	digits map[int]map[int64]string
}

// Open reads the header of f, which is the text of c.
func Open(ctx context.Context, f *text.File, c *content.Content) (records.Table, error) {
	lines := &scanner{ctx: ctx, chunks: f.Chunks(records.Mark{}, text.WholeLines)}
	h, err := readHeader(lines, c)
	return &table{header: h, lines: lines}, err
}

func (t *table) Head() records.Head {
	if t.coordinate {
		return records.Head{Form: records.Sparse, Cols: t.cols}
	}
	return records.Head{Cols: t.cols}
}

func (*table) Place(row int64, column int) string {
	return fmt.Sprintf("row %d, column %d", row, column+1)
}

func (t *table) Read(_ context.Context, r records.Request, visit func(*records.Batch) error) error {
	t.allowMissing, t.lenient = r.AllowMissing, map[int]bool{}
	if t.mirror == 0 { // or else a column's values are those of others too
		for _, j := range r.Lenient {
			t.lenient[j] = true
		}
		for _, c := range r.Columns {
			t.lenient[c.Index] = t.lenient[c.Index] || c.Lenient
		}
	}
	if t.coordinate {
		entries, err := t.readCoordinates()
		if err != nil {
			return err
		}
		return t.visitEntries(entries, visit)
	}
	t.wantDigits(r.Columns)
	values, err := t.readArray()
	if err != nil {
		return err
	}
	var b records.Batch
	for rows := range slices.Chunk(values, max(1, records.BatchValues/t.cols)*t.cols) {
		if err := b.Pick(t, r, rows, t.cols, b.Next.Offset); err != nil {
			return err
		}
		t.restoreDigits(&b, r.Columns)
		if err := visit(&b); err != nil {
			return err
		}
	}
	return nil
}
