package dataset

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/linalg"
)

// A parsedRows has a segment from each mark of a sheet to the next, so that a worker parses little
// more than its share. Blocks end with segments wherever the rows are read, and so sums round alike.
type parsedRows struct {
	*sheet
	segments []*segment
}

type segment struct {
	mark
	end int

	mu     sync.Mutex
	loaded bool
	block  linalg.RowBlock
	// store is nil unless the segment was loaded alone. It can then be evicted while it has no readers.
	store   *store
	readers atomic.Int32
}

func newParsedRows(s *sheet) *parsedRows {
	p := &parsedRows{sheet: s, segments: []*segment{{end: s.Rows}}}
	for k, m := range s.Marks {
		p.segments[k].end = m.Row
		p.segments = append(p.segments, &segment{mark: m, end: s.Rows})
	}
	return p
}

// adopt takes the sheet's rows from a block, where they start at first.
func (p *parsedRows) adopt(all linalg.RowBlock, first int) {
	for _, seg := range p.segments {
		seg.block, seg.loaded = all.Slice(first+seg.Row, first+seg.end), true
	}
}

func (p *parsedRows) scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	for _, seg := range p.segments {
		stop := min(end, seg.end)
		if first >= stop {
			continue
		}
		if err := p.visit(ctx, seg, first, stop, visit); err != nil {
			return err
		}
		first = stop
	}
	return nil
}

func (p *parsedRows) visit(ctx context.Context, seg *segment, first, end int, visit func(linalg.RowBlock) error) error {
	if err := p.acquire(ctx, seg); err != nil {
		return err
	}
	defer seg.readers.Add(-1)
	return visit(seg.block.Slice(first-seg.Row, end-seg.Row))
}

// acquire adds a reader to a segment, which it parses if it has to.
func (p *parsedRows) acquire(ctx context.Context, seg *segment) error {
	seg.mu.Lock()
	defer seg.mu.Unlock()
	err := ctx.Err()
	if err == nil && !seg.loaded {
		evictable.evictWhile(p.budget, p.budget.Crowded)
		err = p.load(ctx, seg)
	}
	if errors.As(err, new(memory.Shortage)) {
		evictable.evictWhile(p.budget, func() bool { return true })
		err = p.load(ctx, seg)
	}
	if err == nil {
		seg.readers.Add(1)
	}
	return err
}

func (p *parsedRows) load(ctx context.Context, seg *segment) error {
	s := newStore(p.budget)
	err := p.fill(ctx, s, seg)
	if err == nil {
		seg.block, err = s.finish()
		err = blame(p.name, err)
	}
	if err != nil {
		return errors.Join(err, s.release())
	}
	seg.store, seg.loaded = s, true
	evictable.add(seg, p.budget)
	return nil
}

// fill reads on to the end after the last segment, to be sure that nothing follows.
func (p *parsedRows) fill(ctx context.Context, s *store, seg *segment) error {
	e, rows := new(encoder), seg.Row
	err := p.parse(ctx, seg.Mark, func(b batch) error {
		b.dropIncomplete()
		wanted := max(0, min(b.Rows, seg.end-rows))
		rows += b.Rows
		b.truncate(wanted)
		block, err := e.encode(b)
		if err == nil {
			// A file has no more rows than bytes, unless it is compressed. So a wrong count claims little.
			err = s.add(block, float64(s.rows+wanted), min(float64(seg.end-seg.Row), float64(p.size)))
		}
		if err == nil && rows >= seg.end && seg.end < p.Rows {
			return errEnough
		}
		return err
	})
	switch {
	case errors.Is(err, errEnough):
		return nil
	case err == nil && rows != p.Rows:
		return blame(p.name, errDiffers("rows", rows, p.Rows))
	}
	return err
}

func (p *parsedRows) release() (err error) {
	for _, seg := range p.segments {
		seg.mu.Lock()
		evictable.remove(seg)
		err = errors.Join(err, seg.unload())
		seg.mu.Unlock()
	}
	return err
}

// unload needs the segment's lock.
func (seg *segment) unload() error {
	s := seg.store
	seg.block, seg.store, seg.loaded = linalg.RowBlock{}, nil, false
	if s == nil {
		return nil
	}
	return s.release()
}
