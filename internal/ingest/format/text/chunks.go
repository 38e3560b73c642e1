package text

import (
	"bytes"
	"context"
	"io"
	"sync"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// chunkBytes keeps a chunk and its values in the cache.
const chunkBytes = 512 << 10

// mostThreads is more than one stream can feed.
const mostThreads = 32

// A Chunk is whole records.
type Chunk struct {
	Text []byte
	// Line is the number of its first line.
	Line int64
}

// A Chunker cuts text into chunks, in the same places on every run.
type Chunker struct {
	text io.Reader
	// whole returns the length of the records that have ended, in text that goes on.
	whole func(text []byte) int
	next  records.Mark
	// carried is the start of the next chunk.
	carried []byte
	ended   bool
}

// Chunks starts at a mark that the file has. whole is as [WholeLines], where a record may be more than a line.
func (f *File) Chunks(from records.Mark, whole func(text []byte) int) *Chunker {
	c := &Chunker{whole: whole, next: from}
	switch {
	case from.Offset > int64(len(f.read)):
		c.text = f.content.From(f.bom + from.Offset)
	case !f.ended:
		c.text = io.MultiReader(bytes.NewReader(f.read[from.Offset:]), f.rest)
	case len(f.read) > chunkBytes:
		c.text = bytes.NewReader(f.read[from.Offset:])
	default:
		c.carried, c.ended = f.read[from.Offset:], true
	}
	return c
}

// Next reuses the memory of an earlier chunk's text. At the end the text is empty.
func (c *Chunker) Next(text []byte) (chunk Chunk, err error) {
	length := 0
	if c.ended {
		text, length, c.carried = c.carried, len(c.carried), nil
	} else {
		text = append(text[:0], c.carried...)
	}
	for length == 0 && !c.ended {
		if len(text) >= LongestLine {
			return chunk, errTooLong(c.next.Line + 1)
		}
		text, c.ended, err = fill(text, c.text, min(max(chunkBytes, len(text)), LongestLine-len(text)))
		if err != nil {
			return chunk, err
		}
		length = len(text)
		if !c.ended {
			length = c.whole(text)
		}
	}
	chunk = Chunk{Text: text[:length], Line: c.next.Line + 1}
	c.carried = append(c.carried[:0], text[length:]...)
	c.next.Offset += int64(length)
	c.next.Line += CountLines(chunk.Text)
	return chunk, nil
}

// A Parser adds the rows of a chunk to an empty batch.
type Parser func(Chunk, *records.Batch) error

// Parse gives each thread a parser for some of the [File.Chunks], and visits the batches in order.
// The error is the first in the file.
func (f *File) Parse(ctx context.Context, r records.Request, whole func(text []byte) int, newParser func() Parser, visit func(*records.Batch) error) error {
	if r.From.Offset < 0 || r.From.Offset > max(f.End(), int64(len(f.read))) {
		return fault.Input("has no byte %d", r.From.Offset)
	}
	p := pipeline{chunker: f.Chunks(r.From, whole), turns: parallel.NewTurns(1), visit: visit}
	threads := min(r.Threads, mostThreads)
	if p.chunker.ended {
		threads = 1
	}
	return parallel.For(ctx, threads, threads, func(int) error {
		var t thread
		for ctx.Err() == nil {
			if !p.take(&t) {
				return nil
			}
			if t.parse == nil {
				t.parse = newParser()
			}
			t.batch.Reset(len(r.Columns))
			if err := p.finish(&t); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
}

type pipeline struct {
	reading sync.Mutex
	chunker *Chunker
	taken   int
	ended   bool

	// turns guard visit and failure.
	turns   *parallel.Turns
	visit   func(*records.Batch) error
	failure error
}

// A thread holds one chunk at a time.
type thread struct {
	parse Parser
	turn  int
	chunk Chunk
	batch records.Batch
	// failure is that of reading the chunk.
	failure error
}

func (p *pipeline) take(t *thread) bool {
	p.reading.Lock()
	defer p.reading.Unlock()
	if p.ended {
		return false
	}
	t.chunk, t.failure = p.chunker.Next(t.chunk.Text)
	p.ended = len(t.chunk.Text) == 0
	if p.ended && t.failure == nil {
		return false
	}
	t.turn, t.batch.Next = p.taken, p.chunker.next
	p.taken++
	return true
}

func (p *pipeline) finish(t *thread) error {
	defer p.turns.Pass(0, t.turn)
	err := t.failure
	if err == nil {
		err = parallel.Catch(func() error { return t.parse(t.chunk, &t.batch) })
	}
	p.turns.Await(0, t.turn)
	switch {
	case p.failure != nil:
	case err != nil:
		p.failure = err
	default:
		p.failure = parallel.Catch(func() error { return p.visit(&t.batch) })
	}
	return p.failure
}
