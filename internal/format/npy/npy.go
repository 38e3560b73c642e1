// Package npy reads NumPy's .npy files.
package npy

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/format/content"
	"github.com/sketchopt/sketchopt/internal/memory"
	"github.com/sketchopt/sketchopt/internal/records"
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
	h, err := readHeader(c.Reader)
	if err != nil {
		return nil, err
	}
	t := &Table{Array: Array{Start: h.length, Fortran: h.fortran, element: elementOf(h.descr)}, content: c}
	if t.element.decode == nil {
		return nil, fault.Input("has elements of type %.60s; want floats of 32 or 64 bits, integers or booleans", h.descr)
	}
	if len(h.shape) != 1 && len(h.shape) != 2 {
		return nil, fault.Input("has %d dimensions; want a matrix or a vector", len(h.shape))
	}
	t.Rows, t.Cols = h.shape[0], append(h.shape, 1)[1]
	switch bytes := float64(t.Start) + float64(t.Rows)*float64(t.Cols)*float64(t.Size()); {
	case t.Rows <= 0 || t.Cols <= 0:
		return nil, fault.Input("has no rows of data: its shape is %d × %d", t.Rows, t.Cols)
	case c.Under(bytes), bytes >= content.All:
		return nil, t.errCutShort()
	case float64(c.Size) > bytes:
		return nil, t.errTooLong()
	}
	return t, memory.Check("that many columns", records.ValuesPerColumn*float64(t.Cols))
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
func (*Table) Place(row int64, column int) string {
	return fmt.Sprintf("row %d, column %d", row, column+1)
}

// Read implements records.Table.
func (t *Table) Read(ctx context.Context, r records.Request, visit func(*records.Batch) error) error {
	if r.From.Offset < 0 || r.From.Offset > t.Head().End {
		return fault.Input("has no row %d", r.From.Offset)
	}
	first := int(r.From.Offset)
	fill, err := t.filler(ctx, first)
	if err != nil {
		return err
	}
	// In Fortran order each column of a block is a read of its own, which should not be small.
	most := max(1, records.BatchValues/t.Cols)
	if t.Fortran {
		most *= 16
	}
	most = min(most, t.Rows)
	space, values := make([]byte, most*t.Cols*t.Size()), []float64(nil)
	var b records.Batch
	for ; first < t.Rows; first += most {
		block := t.BlockIn(space, min(most, t.Rows-first))
		if err := cmp.Or(ctx.Err(), records.IfEnded(fill(block, first), t.errCutShort())); err != nil {
			return err
		}
		values = append(values[:0], make([]float64, block.Rows*t.Cols)...)
		t.Convert(values, block)
		if err := b.Pick(t, r, values, t.Cols, int64(first)); err != nil {
			return err
		}
		if err := visit(&b); err != nil {
			return err
		}
	}
	return t.checkEnd()
}

// filler returns the way to fill blocks, in order, from a first row on.
func (t *Table) filler(ctx context.Context, first int) (func(b Block, first int) error, error) {
	if t.Fortran {
		elements, _, err := t.content.Rest(int64(t.Start), t.Offset(0, t.Cols)-int64(t.Start))
		return func(b Block, first int) error {
			return t.Fill(ctx, b, first, func(dst []byte, offset int64) error {
				_, err := elements.ReadAt(dst, offset-int64(t.Start))
				return err
			})
		}, err
	}
	var stream io.Reader = t.content
	if first > 0 {
		stream = t.content.From(t.Offset(first, 0))
	}
	return func(b Block, _ int) error {
		_, err := io.ReadFull(stream, b.Bytes)
		return err
	}, nil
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
