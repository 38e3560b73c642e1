package worker

import (
	"cmp"
	"context"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/sjlt"
)

// A Crew is workers on goroutines. If they hold the same rows, they draw their sketches in batches,
// with one pass for each batch. A sketch is the same whoever draws it.
type Crew struct {
	workers []*Worker
	// drawer has all the threads, and is nil if the workers draw for themselves.
	drawer *Worker
	// running has a token for each worker that runs, and values is the size of the rows in float64.
	running chan struct{}
	values  float64
}

// NewCrew returns workers for jobs that differ only in their rows. They share one job's threads.
func NewCrew(jobs []Job, values float64) *Crew {
	first, last := jobs[0], jobs[len(jobs)-1]
	c := &Crew{running: make(chan struct{}, min(first.Threads, len(jobs))), values: values}
	switch first.Sketch.(type) {
	case sjlt.Sketch, kernels.Gaussian, kernels.Hadamard, kernels.Uniform, kernels.Hybrid: // a caller's own may stall, and a quorum must get past it
		if first.First == last.First && first.End == last.End {
			c.drawer = New(first)
		}
	}
	for _, job := range jobs {
		job.Threads /= cap(c.running)
		c.workers = append(c.workers, New(job))
	}
	return c
}

// Gather is parallel.Gather of the wanted workers' answers, batch by batch if they need sketches.
// Their requests differ only in their rows, seeds and sketch sizes.
func (c *Crew) Gather(ctx context.Context, wanted []int, requests []wire.Request, receive func(k int, reply wire.Reply) error) error {
	answer := func(ctx context.Context, k int) (wire.Reply, error) {
		select {
		case c.running <- struct{}{}:
			defer func() { <-c.running }()
			return c.workers[k].Answer(ctx, requests[k])
		case <-ctx.Done():
			return wire.Reply{}, ctx.Err()
		}
	}
	for len(wanted) > 0 {
		count, err := c.drawBatch(ctx, wanted, requests)
		if err == nil {
			err = parallel.Gather(ctx, wanted[:count], answer, receive)
		}
		for _, k := range wanted[:count] {
			releaseSketch(c.workers[k].drawn)
			c.workers[k].drawn = nil
		}
		if err != nil {
			return err
		}
		wanted = wanted[count:]
	}
	return nil
}

// drawBatch makes the sketches that the first of the wanted workers need, as far as there is room and
// they are of one size. It returns how many of those workers can then answer.
func (c *Crew) drawBatch(ctx context.Context, wanted []int, requests []wire.Request) (count int, err error) {
	var (
		batch []*Worker
		seeds []uint64
		lead  *wire.Request
	)
	for ; c.drawer != nil && count < len(wanted); count++ {
		w, r := c.workers[wanted[count]], &requests[wanted[count]]
		if !w.mustDraw(*r) {
			continue
		}
		lead = cmp.Or(lead, r)
		if r.SketchRows != lead.SketchRows || !c.hasRoom(r, len(batch)+1) {
			break
		}
		batch, seeds = append(batch, w), append(seeds, r.Seed)
	}
	if len(batch) < 2 { // so that workers of unlike sizes run side by side
		return len(wanted), nil
	}
	sketches, err := c.drawer.draw(ctx, *lead, seeds, nil)
	for k, sketch := range sketches {
		batch[k].drawn = sketch
	}
	return count, err
}

// hasRoom allows as many sketches as are held anyway, or a quarter of the rows' own size.
func (c *Crew) hasRoom(r *wire.Request, count int) bool {
	const most = 16 // gain nearly all that there is to gain, and keep a quorum or a running average prompt
	values := float64(count) * float64(r.SketchRows) * float64(len(r.Shift))
	return count <= cap(c.running) || count <= most && (r.Keep || values <= c.values/4 && memory.Holds(4*values))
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
