package worker

import (
	"context"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// A Crew is workers on goroutines. If they hold the same rows, they draw their sketches in batches,
// with one pass for each batch. A sketch is the same whoever draws it.
type Crew struct {
	workers  []*Worker
	handlers []averaging.Handler
	// drawer has all the threads, and is nil if the workers draw for themselves.
	drawer *Worker
	// running is how many workers run at a time, and values is the size of the rows in float64.
	running int
	values  float64
}

// NewCrew returns workers for jobs that differ only in their rows. They share one job's threads.
func NewCrew(jobs []Job, values float64) *Crew {
	first, last := jobs[0], jobs[len(jobs)-1]
	c := &Crew{running: min(first.Threads, len(jobs)), values: values}
	switch first.Sketch.(type) {
	case sjlt.Sketch, kernels.Gaussian, kernels.Hadamard, kernels.Uniform, kernels.Hybrid: // a caller's own may stall, and a quorum must get past it
		if first.First == last.First && first.End == last.End {
			c.drawer = New(first)
		}
	}
	for _, job := range jobs {
		job.Threads /= c.running
		w := New(job)
		c.workers, c.handlers = append(c.workers, w), append(c.handlers, w.Handle)
	}
	return c
}

// Gather is parallel.Gather on the crew. The requests differ only in their rows, seeds and sketch sizes.
func (c *Crew) Gather(ctx context.Context, requests [][]byte, receive func(k int, reply []byte) error) error {
	for first := 0; first < len(requests); {
		end, err := c.drawBatch(ctx, requests, first)
		if err == nil {
			pool := averaging.Goroutines(c.running, c.handlers[first:end])
			err = parallel.Gather(ctx, pool, requests[first:end], func(k int, reply []byte) error { return receive(first+k, reply) })
		}
		for _, w := range c.workers[first:end] {
			releaseSketch(w.drawn)
			w.drawn = nil
		}
		if err != nil {
			return err
		}
		first = end
	}
	return nil
}

// drawBatch makes the sketches that the workers from first on need, as far as there is room and they
// are of one size. It returns the first worker that must wait for the next batch.
func (c *Crew) drawBatch(ctx context.Context, requests [][]byte, first int) (end int, err error) {
	if c.drawer == nil {
		return len(requests), nil
	}
	var (
		lead, r wire.Request
		batch   []*Worker
		seeds   []uint64
	)
	defer wire.Release(&lead)
	defer wire.Release(&r)
	for end = first; end < len(requests); end++ {
		w := c.workers[end]
		wire.Release(&r)
		if wire.Decode(&r, requests[end]) != nil || !w.mustDraw(r) {
			continue
		}
		if len(batch) == 0 {
			lead, r = r, wire.Request{}
			batch, seeds = append(batch, w), append(seeds, lead.Seed)
			continue
		}
		if r.SketchRows != lead.SketchRows || !c.hasRoom(&lead, len(batch)+1) {
			break
		}
		batch, seeds = append(batch, w), append(seeds, r.Seed)
	}
	if len(batch) < 2 { // so that workers of unlike sizes run side by side
		return len(requests), nil
	}
	sketches, err := c.drawer.draw(ctx, lead, seeds, nil)
	for k, sketch := range sketches {
		batch[k].drawn = sketch
	}
	return end, err
}

// hasRoom allows as many sketches as are held anyway, or a quarter of the rows' own size.
func (c *Crew) hasRoom(r *wire.Request, count int) bool {
	const most = 16 // gain nearly all that there is to gain, and keep a quorum or a running average prompt
	values := float64(count) * float64(r.SketchRows) * float64(len(r.Shift))
	return count <= c.running || count <= most && (r.Keep || values <= c.values/4 && memory.Holds(4*values))
}

// mustDraw reports whether a request needs a sketch that the worker does not have, and frees the last if so.
func (w *Worker) mustDraw(r wire.Request) bool {
	if !r.Op.Sketches() || !w.fits(&r) {
		return false
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.forgetOthers(r)
	return r.Op == wire.OneShot || !w.kept.suffices()
}
