package parquet

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// A column reads a chunk's values as one kind.
type column struct {
	chunk
	kind         records.Kind
	allowMissing bool
	lenient      bool
	ifText       records.Remedy

	// cells and words are the column's part of a batch. After an error, cells stops at its row.
	cells []float64
	words []records.Word
	// seen has the cell of each stored value in the batch.
	seen map[string]float64
}

// prepare empties the batch, and makes sure that the page has a row left.
func (c *column) prepare() error {
	c.cells, c.words = c.cells[:0], c.words[:0]
	clear(c.seen)
	return c.named(c.advance())
}

// read fills the batch with that many rows, which follow row.
func (c *column) read(row int64, rows int) error {
	c.cells = slices.Grow(c.cells, rows)
	for len(c.cells) < rows {
		if err := c.advance(); err != nil {
			return c.named(err)
		}
		picks, err := c.take(min(rows-len(c.cells), c.left))
		if err != nil {
			return c.named(err)
		}
		if c.kind == records.Number {
			err = c.appendNumbers(picks, row)
		} else {
			err = c.appendWords(picks, row)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *column) named(err error) error {
	if err != nil {
		return fmt.Errorf("column %q: %w", c.name, err)
	}
	return nil
}

// appendNumbers and appendWords add to a batch that follows row.
func (c *column) appendNumbers(picks []uint32, row int64) error {
	cells, number := c.cells, c.number
	defer func() { c.cells = cells }()
	for _, k := range picks {
		x := math.NaN()
		if k != null {
			x = number(c.values.at(k))
		}
		if !(math.Abs(x) <= math.MaxFloat64) && !c.lenient {
			at := row + int64(len(cells)) + 1
			if !math.IsNaN(x) {
				return c.notFinite(c.values.at(k), at)
			}
			if !c.allowMissing {
				return c.missing(at)
			}
		}
		cells = append(cells, x)
	}
	return nil
}

func (c *column) appendWords(picks []uint32, row int64) error {
	for _, k := range picks {
		var stored []byte
		if k != null {
			stored = c.values.at(k)
		}
		cell, ok := c.seen[string(stored)]
		if !ok {
			var err error
			cell, err = c.newWord(stored, row+int64(len(c.cells))+1)
			if err != nil {
				return err
			}
			c.seen[string(stored)] = cell
		}
		c.cells = append(c.cells, cell)
	}
	return nil
}

// newWord returns the cell of a stored value, which is empty for a null.
func (c *column) newWord(stored []byte, at int64) (float64, error) {
	if c.kind == records.Category {
		var x float64
		if len(stored) > 0 && !c.text {
			x = c.number(stored)
		}
		switch missing := len(stored) == 0 || math.IsNaN(x); {
		case missing && c.allowMissing:
			return math.NaN(), nil
		case missing:
			return 0, c.missing(at)
		case math.IsInf(x, 0) && !c.lenient:
			return 0, c.notFinite(stored, at)
		}
	}
	word := records.Word{At: at}
	if len(stored) > 0 {
		word.Text = c.spell(stored)
	}
	if c.lenient {
		word.Text = strings.ToValidUTF8(word.Text, string(utf8.RuneError))
	}
	if !utf8.ValidString(word.Text) {
		return 0, fault.Input("%s: %.40q is not UTF-8 text: %w", c.place(at), word.Text, records.SayDrop)
	}
	c.words = append(c.words, word)
	return float64(len(c.words) - 1), nil
}

func (c *column) missing(at int64) error {
	return fault.Input("%s: the value is missing; %w", c.place(at), records.SayIncomplete)
}

func (c *column) notFinite(stored []byte, at int64) error {
	if c.text {
		return fault.Input("%s: %.40q is not a finite number; %w", c.place(at), c.spell(stored), c.ifText)
	}
	return fault.Input("%s: %.40s is not a finite number", c.place(at), c.spell(stored))
}
