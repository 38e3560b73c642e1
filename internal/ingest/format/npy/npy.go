// Package npy reads NumPy's .npy files.
package npy

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/content"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// Magic starts every file.
const Magic = "\x93NUMPY"

// A Table reads an array in order.
type Table struct {
	Array
	content *content.Content
}

// Open reads a header, and checks it against the size of the file.
func Open(c *content.Content) (*Table, error) {
	a, err := readHeader(c.Reader)
	if err != nil {
		return nil, err
	}
	t := &Table{Array: a, content: c}
	switch bytes := float64(t.Start) + float64(t.Rows)*float64(t.Cols)*float64(t.Size()); {
	case t.Rows <= 0 || t.Cols <= 0:
		return nil, fault.Input("has no rows of data: its shape is %d × %d", t.Rows, t.Cols)
	case c.Under(bytes), bytes >= content.All:
		return nil, t.errCutShort()
	case float64(c.Size) > bytes:
		return nil, t.errTooLong()
	}
	if c.Size == content.UnknownSize {
		// Each column is given a name before any row is read, so a byte for each must be there.
		ok, err := c.Holds(int64(t.Cols))
		if !ok {
			return nil, cmp.Or(err, t.errCutShort())
		}
	}
	return t, records.CheckColumns(t.Cols)
}

func (t *Table) errCutShort() error {
	return fault.Input("ends before the %d × %d elements that its header declares", t.Rows, t.Cols)
}

func (t *Table) errTooLong() error {
	return fault.Input("has more bytes than its %d × %d elements", t.Rows, t.Cols)
}

// Head implements records.Table.
func (t *Table) Head() records.Head {
	if t.content.Size == content.UnknownSize {
		return records.Head{Cols: t.Cols}
	}
	return records.Head{Cols: t.Cols, End: int64(t.Rows)}
}

// Place implements records.Table.
func (Array) Place(row int64, column int) string {
	return fmt.Sprintf("row %d, column %d", row, column+1)
}

// Read implements records.Table.
func (t *Table) Read(ctx context.Context, r records.Request, visit func(*records.Batch) error) error {
	if r.From.Offset < 0 || r.From.Offset > t.Head().End {
		return fault.Input("has no row %d", r.From.Offset)
	}
	var values []float64
	var b records.Batch
	err := t.scan(ctx, int(r.From.Offset), func(block Block) error {
		values = append(values[:0], make([]float64, block.Rows*t.Cols)...)
		t.Convert(values, block)
		if err := cmp.Or(ctx.Err(), b.Pick(t, r, values, t.Cols, int64(block.First))); err != nil {
			return err
		}
		t.respell(&b, r, block)
		return visit(&b)
	})
	if err != nil {
		return err
	}
	return t.checkEnd()
}

// respell gives back their last digits to the words that were rounded on their way through float64.
func (t *Table) respell(b *records.Batch, r records.Request, block Block) {
	const alwaysExact = 15
	if t.element.spell == nil {
		return
	}
	for k, words := range b.Words {
		for w, word := range words {
			if len(word.Text) > alwaysExact {
				words[w].Text = t.element.spell(t.bytesAt(block, int(word.At-1)-block.First, r.Columns[k].Index))
			}
		}
	}
}

// scan visits the blocks from a first row on.
func (t *Table) scan(ctx context.Context, first int, visit func(Block) error) error {
	most, cutShort := max(1, records.BatchValues/t.Cols), t.errCutShort()
	if !t.Fortran {
		var stream io.Reader = t.content
		if first > 0 {
			stream = t.content.From(t.Offset(first, 0))
		}
		return t.scanNear(ctx, first, most, visit, func(dst []byte, _ int64) error {
			_, err := io.ReadFull(stream, dst)
			return records.IfEnded(err, cutShort)
		})
	}
	want := t.Offset(0, t.Cols) - int64(t.Start)
	elements, size, err := t.content.Rest(int64(t.Start), want)
	if size < want {
		return cmp.Or(records.IfEnded(err, cutShort), cutShort)
	}
	readAt := func(dst []byte, offset int64) error {
		_, err := elements.ReadAt(dst, offset-int64(t.Start))
		return records.IfEnded(err, cutShort)
	}
	if t.content.IsFar() {
		return t.ScanFar(ctx, first, t.Rows, most, visit, readAt)
	}
	// Each column of a block is a read of its own, which should not be small.
	return t.scanNear(ctx, first, 16*most, visit, readAt)
}

func (t *Table) scanNear(ctx context.Context, first, most int, visit func(Block) error, readAt ReadAt) error {
	space := make([]byte, min(most, t.Rows)*t.Cols*t.Size())
	for ; first < t.Rows; first += most {
		block := t.BlockIn(space, first, min(most, t.Rows-first))
		if err := t.Fill(ctx, block, readAt); err != nil {
			return err
		}
		if err := visit(block); err != nil {
			return err
		}
	}
	return nil
}

// checkEnd also lets a decompressor reach its checksum.
func (t *Table) checkEnd() error {
	if t.content.Size != content.UnknownSize {
		return nil
	}
	more, err := t.content.Start(1)
	if len(more) > 0 {
		return t.errTooLong()
	}
	return err
}
