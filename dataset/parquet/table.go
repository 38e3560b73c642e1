package parquet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

func init() { records.OpenParquet = open }

// batchValues make a megabyte.
const batchValues = 1 << 17

// A table is a file whose footer has been read. Reads do not change it, so they may overlap.
type table struct {
	file
	head   records.Head
	fields []field
	groups []rowGroup
}

func open(r io.ReaderAt, size int64) (records.Table, error) {
	t := &table{file: file{r, size}}
	footer, err := t.readFooter()
	if err != nil {
		return nil, err
	}
	fields, leaves, err := topFields(footer.Schema)
	if err != nil {
		return nil, err
	}
	if err := footer.check(leaves, size); err != nil {
		return nil, err
	}
	t.groups, t.head.End = footer.RowGroups, footer.Rows
	t.head.Units = durationUnits(footer.note("ARROW:schema"), len(fields))
	t.setColumns(fields, pandasIndices(footer.note("pandas")))
	return t, nil
}

// setColumns puts an index with no name after the fields that are data.
func (t *table) setColumns(fields []field, indices []any) {
	h := &t.head
	h.Names = []string{}
	var unnamed []field
	for _, f := range fields {
		if unnamedIndex.MatchString(f.name) {
			unnamed = append(unnamed, f)
			h.Warnings = append(h.Warnings, fmt.Sprintf("column %q is the index that pandas saved, and was left out", f.name))
			continue
		}
		if slices.Contains(indices, any(f.name)) {
			h.RowNames = append(h.RowNames, len(t.fields))
		}
		if f.unreadable != "" {
			h.Unreadable = append(h.Unreadable, len(t.fields))
		}
		if f.text {
			h.Wordy = append(h.Wordy, len(t.fields))
		}
		t.fields, h.Names = append(t.fields, f), append(h.Names, f.name)
	}
	h.Cols, h.HasIndex, t.fields = len(t.fields), len(unnamed) > 0, append(t.fields, unnamed...)
}

func (t *table) Head() records.Head { return t.head }

func (t *table) Place(at int64, column int) string { return t.fields[column].place(at) }

func (t *table) Read(ctx context.Context, r records.Request, visit func(*records.Batch) error) error {
	if r.From.Offset < 0 || r.From.Offset > t.head.End {
		return fault.Input("the file has %d rows, so reading cannot start after row %d", t.head.End, r.From.Offset)
	}
	s := scan{threads: r.Threads}
	room := &budget{fileSize: t.size}
	for _, want := range r.Columns {
		f := &t.fields[want.Index]
		if f.unreadable != "" {
			return fault.Input("column %q holds %s, which cannot be read; %w", f.name, f.unreadable, records.SayDrop)
		}
		s.columns = append(s.columns, &column{
			chunk: chunk{file: t.file, page: page{field: f, room: room}},
			kind:  want.Kind, allowMissing: r.AllowMissing || want.Lenient, lenient: want.Lenient,
			ifText: cmp.Or(want.IfText, records.SayCategorical), seen: map[string]float64{},
		})
	}
	var end int64
	for _, g := range t.groups {
		start := end
		end += g.Rows
		row := max(start, r.From.Offset)
		for _, c := range s.columns {
			if err := c.begin(g, row-start); err != nil {
				return c.named(err)
			}
		}
		for row < end {
			batch, err := s.next(ctx, row, end)
			if err == nil {
				err = batch.MarkMissing(t, r)
			}
			if err != nil {
				return err
			}
			row = batch.Next.Offset
			if err := visit(batch); err != nil {
				return err
			}
		}
	}
	return nil
}

// A scan turns columns into batches of rows.
type scan struct {
	columns []*column
	threads int
	values  []float64
}

// next returns a batch that starts after row, and stops at end or before it.
func (s *scan) next(ctx context.Context, row, end int64) (*records.Batch, error) {
	if err := s.each(ctx, (*column).prepare); err != nil {
		return nil, err
	}
	cols := len(s.columns)
	rows := int(min(end-row, int64(parallel.Chunks(batchValues, max(cols, 1)))))
	for _, c := range s.columns {
		if c.kind != records.Number {
			rows = min(rows, c.left) // so that long words take no more room than their page
		}
	}
	if err := s.each(ctx, func(c *column) error { return c.read(row, rows) }); err != nil {
		return nil, err
	}

	s.values = slices.Grow(s.values[:0], rows*cols)[:rows*cols]
	batch := &records.Batch{Rows: rows, Values: s.values, Words: make([][]records.Word, cols)}
	batch.Next.Offset = row + int64(rows)
	for j, c := range s.columns {
		batch.Words[j] = c.words
	}
	const strip = 64 // rows, which stay in cache while every column writes to them
	return batch, parallel.For(ctx, s.threads, parallel.Chunks(rows, strip), func(k int) error {
		from, to := k*strip, min((k+1)*strip, rows)
		for j, c := range s.columns {
			dst := s.values[from*cols+j:]
			for i, x := range c.cells[from:to] {
				dst[i*cols] = x
			}
		}
		return nil
	})
}

// each runs a step on every column. Of their errors it returns that of the earliest row, so the
// message does not depend on the threads.
func (s *scan) each(ctx context.Context, step func(*column) error) error {
	errs := make([]error, len(s.columns))
	err := parallel.For(ctx, s.threads, len(s.columns), func(j int) error {
		errs[j] = step(s.columns[j])
		return nil
	})
	first := -1
	for j, c := range s.columns {
		if errs[j] != nil && (first < 0 || len(c.cells) < len(s.columns[first].cells)) {
			first = j
		}
	}
	if first >= 0 {
		err = cmp.Or(err, errs[first])
	}
	return cmp.Or(err, ctx.Err())
}

type file struct {
	r    io.ReaderAt
	size int64
}

// fill reads all of dst. Only an early end is the file's fault.
func (f file) fill(dst []byte, offset int64) error {
	n, err := f.r.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return damaged("it ends before byte %d", offset+int64(len(dst)))
	}
	return fmt.Errorf("reading at byte %d: %w", offset, err)
}

func damaged(format string, args ...any) error {
	return fault.Input("the Parquet file is damaged: "+format, args...)
}
