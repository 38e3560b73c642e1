package dataset

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// A partitioned is a file's table, followed by the columns that its folders give it.
type partitioned struct {
	records.Table
	head records.Head
	// own counts the file's columns.
	own    int
	values partition
}

// extend adds to a table the columns that it does not hold itself, as some writers' files do.
func (p partition) extend(t records.Table) (records.Table, error) {
	if len(p) == 0 {
		return t, nil
	}
	head := t.Head()
	if head.Form != records.Dense {
		return nil, fault.Input("is sparse, so its folder cannot give it the column %q; to read it without, name the folders that hold the files", p[0].Key)
	}
	own := head.Names
	if own == nil {
		own, head.IsNumbered = numberedNames(1, head.Cols), true
	}
	e := &partitioned{Table: t, own: head.Cols}
	head.Names, head.Wordy = slices.Clip(own), slices.Clip(head.Wordy)
	for _, v := range p {
		if slices.ContainsFunc(own, func(name string) bool { return strings.EqualFold(name, v.Key) }) {
			continue
		}
		if _, isNumber := v.number(); !isNumber && !v.isMissing() {
			head.Wordy = append(head.Wordy, head.Cols)
		}
		head.Names, head.Cols, head.FromPath = append(head.Names, v.Key), head.Cols+1, head.FromPath+1
		e.values = append(e.values, v)
	}
	e.head = head
	return e, nil
}

func (t *partitioned) Head() records.Head { return t.head }

// inFile returns the file's number for a column, or absent. Its index follows all the columns.
func (t *partitioned) inFile(column int) int {
	switch {
	case column < t.own:
		return column
	case column < t.head.Cols:
		return absent
	}
	return column - len(t.values)
}

func (t *partitioned) Place(at int64, column int) string {
	if j := t.inFile(column); j != absent {
		return t.Table.Place(at, j)
	}
	v := t.values[column-t.own]
	return fmt.Sprintf("the folder %q", v.Key+"="+v.Value)
}

func (t *partitioned) Read(ctx context.Context, r records.Request, visit func(*records.Batch) error) error {
	inner := r
	inner.Columns = nil
	for _, c := range r.Columns {
		c.Index = t.inFile(c.Index)
		if c.Index != absent {
			inner.Columns = append(inner.Columns, c)
		}
	}
	var values []float64
	return t.Table.Read(ctx, inner, func(b *records.Batch) error {
		width := len(r.Columns)
		values = slices.Grow(values[:0], b.Rows*width)[:b.Rows*width]
		wide := *b
		wide.Values, wide.Words, wide.Gaps = values, make([][]records.Word, width), slices.Clone(b.Gaps)
		from := 0
		for k, c := range r.Columns {
			if t.inFile(c.Index) == absent {
				if err := t.fill(&wide, r, k); err != nil {
					return err
				}
				continue
			}
			for i := range b.Rows {
				values[i*width+k] = b.Values[i*len(inner.Columns)+from]
			}
			wide.Words[k] = b.Words[from]
			from++
		}
		slices.SortStableFunc(wide.Gaps, func(g, h records.Gap) int { return g.Row - h.Row })
		return visit(&wide)
	})
}

// fill gives every row of a batch the folder's value, in column k of the request.
func (t *partitioned) fill(b *records.Batch, r records.Request, k int) error {
	if b.Rows == 0 {
		return nil
	}
	c := r.Columns[k]
	v := t.values[c.Index-t.own]
	cell, isNumber := v.number()
	missing := v.isMissing() || slices.Contains(r.Missing, v.Value) || isNumber && slices.Contains(records.NumbersAmong(r.Missing), cell)
	switch {
	case c.Kind == records.Text && v.isMissing():
		cell = b.AddWord(k, "", 1)
	case c.Kind == records.Text, c.Kind == records.Category && !missing:
		cell = b.AddWord(k, v.Value, 1)
	case missing && c.Lenient:
		cell = math.NaN()
	case !isNumber && c.Lenient:
		cell = math.Inf(1)
	case missing && r.AllowMissing:
		cell = math.NaN()
		for i := 0; i < b.Rows && !v.isMissing(); i++ {
			b.Gaps = append(b.Gaps, records.Gap{Row: i, Text: v.Value})
		}
	case missing:
		return fault.Input("%s: %q stands for a missing value; %w", t.Place(1, c.Index), v.Value, records.SayIncomplete)
	case !isNumber:
		return fault.Input("%s: %.40q is not a number; %w", t.Place(1, c.Index), v.Value, cmp.Or(c.IfText, records.SayCategorical))
	}
	for i := range b.Rows {
		b.Values[i*len(r.Columns)+k] = cell
	}
	return nil
}
