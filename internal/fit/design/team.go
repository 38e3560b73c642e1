package design

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/dist/remote"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// A team is a design's workers. Those in this process get their requests unencoded, as messages would
// cost a tiny fit more than its arithmetic does, and a large one two copies of its Gram matrix.
type team struct {
	lone   *worker.Worker
	gather func(ctx context.Context, wanted []int, requests []wire.Request, receive func(k int, reply wire.Reply) error) error
}

// encoding returns the team of a pool's workers.
func encoding(hired *remote.Team) *team {
	return &team{gather: func(ctx context.Context, wanted []int, requests []wire.Request, receive func(int, wire.Reply) error) error {
		messages := make([][]byte, len(requests))
		for _, k := range wanted {
			messages[k] = wire.Encode(&requests[k])
			defer scratch.Bytes.Put(messages[k])
		}
		return hired.Gather(ctx, messages, func(k int, message []byte) error {
			defer scratch.Bytes.Put(message)
			var reply wire.Reply
			if wire.DecodeUntil(ctx, &reply, message) != nil || !reply.Fits(&requests[k]) {
				return cmp.Or(ctx.Err(), wire.ErrUnfit)
			}
			return receive(k, reply)
		})
	}}
}

func (d *Design) hire() (*team, error) {
	job := d.job
	if d.cargo != nil {
		hired, err := d.cargo.Hire(job)
		if err != nil {
			return nil, err
		}
		return encoding(hired), nil
	}
	job.Rows, job.End = d.Source, d.Rows
	if d.Workers == 1 {
		return &team{lone: worker.New(job)}, nil
	}
	jobs := make([]worker.Job, d.Workers)
	for k := range jobs {
		job.First, job.End = d.Held(k)
		jobs[k] = job
	}
	return &team{gather: worker.NewCrew(jobs, d.Shape.words()).Gather}, nil
}

// staff hires the workers, unless that has been done.
func (d *Design) staff() (err error) {
	if d.team == nil {
		d.team, err = d.hire()
	}
	return err
}

// lensFor leaves out the folds unless a request needs them, as it takes time to deal them.
func (d *Design) lensFor(r *wire.Request) rowset.Lens {
	lens := d.Lens
	if lens.Omit == 0 && !r.ByFold && r.Op != wire.Tally && !slices.ContainsFunc(r.Omits, func(fold int) bool { return fold > 0 }) {
		lens.Folding = rowset.Folding{}
	}
	return lens
}

// An Adapter changes a request for worker k, and reports whether it is to be sent.
type Adapter func(k int, r *wire.Request) bool

// Send gives r to the workers, as adapt changes it for each, and passes each reply to receive
// as it comes.
func (d *Design) Send(ctx context.Context, r wire.Request, adapt Adapter, receive func(k int, reply wire.Reply) error) error {
	if d.turn.isTaken() {
		return d.sendInTurn(ctx, r, adapt, receive)
	}
	if err := d.staff(); err != nil {
		return err
	}
	r.Lens = d.lensFor(&r)
	if d.team.lone != nil {
		adapt(0, &r)
		reply, err := d.team.lone.Answer(ctx, r)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		return receive(0, reply)
	}
	wanted, requests := make([]int, 0, d.Workers), make([]wire.Request, d.Workers)
	for k := range requests {
		requests[k] = r
		if adapt(k, &requests[k]) {
			wanted = append(wanted, k)
		}
		if d.dealt != nil && requests[k].First > 0 {
			requests[k].Before = d.dealt[k]
		}
	}
	return d.team.gather(ctx, wanted, requests, receive)
}

// ask is Send, and returns all the replies, in the order of the workers.
func (d *Design) ask(ctx context.Context, r wire.Request, adapt Adapter) ([]wire.Reply, error) {
	return d.watchedAsk(ctx, r, adapt, nil)
}

// watchedAsk is ask for a pass whose rows count toward a stage, which may be nil. Workers in this
// process count their own, and the others' count when they reply.
func (d *Design) watchedAsk(ctx context.Context, r wire.Request, adapt Adapter, progress *stage.Stage) ([]wire.Reply, error) {
	replies := make([]wire.Reply, d.Workers)
	err := d.Send(progress.Share(ctx), r, adapt, func(k int, reply wire.Reply) error {
		if first, end := d.Share(k); d.cargo != nil {
			progress.Add(float64(end-first) / float64(max(1, r.Every)))
		}
		replies[k] = reply
		return nil
	})
	if err != nil {
		return nil, err
	}
	return replies, nil
}

// shareRows gives each worker its own part of a pass.
func (d *Design) shareRows(k int, r *wire.Request) bool {
	r.First, r.End = d.Share(k)
	return true
}

// Total runs a pass, and adds up the replies in the order of the workers.
func (d *Design) Total(ctx context.Context, r wire.Request) (wire.Reply, error) {
	return d.watchedTotal(ctx, r, nil)
}

func (d *Design) watchedTotal(ctx context.Context, r wire.Request, progress *stage.Stage) (wire.Reply, error) {
	if d.team != nil && d.team.lone != nil && !d.turn.isTaken() { // a small fit would notice the allocations
		r.End, r.Lens = d.Rows, d.lensFor(&r)
		reply, err := d.team.lone.Answer(progress.Share(ctx), r)
		return reply, cmp.Or(err, ctx.Err())
	}
	replies, err := d.watchedAsk(ctx, r, d.shareRows, progress)
	if err != nil {
		return wire.Reply{}, err
	}
	total := replies[0]
	for _, r := range replies[1:] {
		for j, low := range r.Low {
			sum := twofold.Number{High: total.Vector[j], Low: total.Low[j]}.Add(twofold.Number{High: r.Vector[j], Low: low})
			total.Vector[j], total.Low[j] = sum.High, sum.Low
		}
		if len(r.Low) == 0 {
			err = scratch.InRuns(ctx, len(r.Vector), func(first, end int) { floats.Add(total.Vector[first:end], r.Vector[first:end]) })
		}
		if err != nil {
			return wire.Reply{}, err
		}
		floats.Add(total.Sums, r.Sums)
		floats.Add(total.Squares, r.Squares)
		floats.Add(total.Totals, r.Totals)
		total.Weight += r.Weight
		wire.Release(&r)
	}
	return total, nil
}
