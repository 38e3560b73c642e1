package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/registry"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
)

// A Team is workers who do one job on some cargo.
type Team struct {
	*Cargo
	job wire.Job
	// refusals has why a member cannot work on some rows.
	refusals map[placement]error
}

type placement struct {
	member     *member
	first, end int
}

// Hire returns the team for a job. It takes the job's rows to be the cargo's.
func (c *Cargo) Hire(j worker.Job) (*Team, error) {
	s := c.session
	t := &Team{Cargo: c, job: wire.Job{Solve: s.id, Worker: s.hired, Solver: j.Solver, Columns: j.Columns, Targets: j.Targets}, refusals: map[placement]error{}}
	s.hired += len(c.berths)
	t.job.Rows, t.job.Cols = c.source.Dims()
	var errs [3]error
	t.job.Loss, errs[0] = registry.Name(j.Loss)
	t.job.Sketch, errs[1] = registry.Name(j.Sketch)
	t.job.Correction, errs[2] = registry.Name(j.Correction)
	return t, errors.Join(errs[:]...)
}

// A loss is a call that failed on its way, and a refusal one that its member cannot answer. Trouble
// may be the member's own, and a verdict is on the request or the rows. Any other error is the end of the pool.
type (
	loss    struct{ error }
	refusal struct{ error }
	trouble struct{ error }
	verdict struct{ error }
)

// deliver gives worker k's request to a member, and then whatever it asks for, until it replies.
func (t *Team) deliver(ctx context.Context, m *member, k int, request []byte) ([]byte, error) {
	runs := t.over(wire.RowsOf(request))
	job := t.job
	job.Worker += k
	if isLong(runs) {
		job.Listing = fmt.Sprint(t.id, runs[0].first, len(runs))
	}
	_, isListed := m.listings.Load(job.Listing)
	for range 2*len(runs) + 3 {
		order, err := t.order(ctx, job, runs, isListed, request)
		if err != nil {
			return nil, err
		}
		reply, status, err := t.session.call(ctx, m, order)
		if reply != nil && job.Listing != "" {
			m.listings.Store(job.Listing, true)
		}
		if err != nil || reply != nil {
			return reply, err
		}
		isListed = false
		if status.Code == wire.Unlisted {
			continue
		}
		if err := t.supply(ctx, m, runs, status); err != nil {
			return nil, err
		}
	}
	return nil, loss{errors.New("it does not keep the rows that it is sent")}
}

// isLong reports whether some runs cost more to describe in every round than, now and then, a
// second call to a member that has not kept them.
func isLong(runs []*run) bool {
	const many = 16
	return len(runs) > 0 && runs[0].part != nil && (len(runs) >= many || len(runs[0].part.Common) > 0)
}

func (t *Team) order(ctx context.Context, job wire.Job, runs []*run, isListed bool, request []byte) (*wire.Order, error) {
	for k := 0; k < len(runs) && !isListed; k++ {
		described, err := t.describe(ctx, runs[k])
		if err != nil {
			return nil, err
		}
		if part := runs[k].part; k > 0 && part != nil && len(part.Common) > 0 && bytes.Equal(part.Common, runs[k-1].part.Common) {
			described.Part, described.SameCommon = new(*part), true
			described.Part.Common = nil
		}
		job.Runs = append(job.Runs, described)
	}
	text, err := json.Marshal(job)
	return &wire.Order{Job: text, Request: request}, err
}

// supply meets the need that a status names.
func (t *Team) supply(ctx context.Context, m *member, runs []*run, need wire.Status) error {
	for index, r := range runs {
		if need.Code == wire.Unverified && need.Count == index {
			return t.vouch(ctx, r)
		}
		for _, p := range []*parcel{r.features, r.targets} {
			if need.Code == wire.Missing && p != nil && need.Count == p.id {
				return t.session.send(ctx, m, p)
			}
		}
	}
	return loss{errors.New("its answer does not fit the request")}
}

// call returns a member's answer to a message: the bytes of a Reply, or else a status that is no error.
func (s *Session) call(ctx context.Context, m *member, message wire.Message) (reply []byte, status wire.Status, err error) {
	request := wire.Encode(message)
	defer scratch.Bytes.Put(request)
	if len(request) > wire.MaxRequest {
		return nil, status, fault.Input("a request would take %d bytes, and the limit is %d: use fewer columns or files", len(request), wire.MaxRequest)
	}
	reply, err = s.pool.Call(ctx, m.number, request)
	switch {
	case fault.IsFinal(err):
		return nil, status, err
	case err != nil:
		return nil, status, loss{err}
	}
	if kind, _ := wire.KindOf(reply); kind == wire.KindReply {
		return reply, status, nil
	}
	err = wire.Decode(&status, reply)
	if _, ok := errors.AsType[wire.VersionError](err); ok {
		return nil, status, refusal{err}
	} else if err != nil {
		return nil, status, loss{err}
	}
	switch status.Code {
	case wire.Done, wire.Missing, wire.Unverified, wire.Unlisted:
	case wire.Unable:
		err = refusal{status.Err(nil)}
	case wire.BadInput:
		err = verdict{status.Err(fault.ErrInput)}
	case wire.Unresolved:
		err = verdict{status.Err(hessian.ErrUnresolved)}
	case wire.Failed:
		err = trouble{status.Err(nil)}
	}
	return nil, status, err
}

// pieceSize is the most bytes of a parcel in one message.
const pieceSize = 4 << 20

// send gives a member the part of a parcel that it lacks.
func (s *Session) send(ctx context.Context, m *member, p *parcel) error {
	return m.receiving.during(ctx, func() error {
		m.received = true
		return p.open(ctx, func(contents rowset.Parcel) error {
			if contents.Size() > math.MaxInt {
				return fault.Input("a worker's share of %d bytes is too large to send: use more workers", contents.Size())
			}
			w := &pieces{piece: wire.Piece{Solve: []byte(s.id), ID: p.id, Size: int(contents.Size())}}
			w.call = func() (int, error) {
				_, status, err := s.call(ctx, m, &w.piece)
				return status.Count, err
			}
			var err error
			w.skip, err = w.call()
			if err != nil || w.skip >= w.piece.Size {
				return err
			}
			w.piece.Offset, w.piece.Data = w.skip, scratch.Bytes.Get(min(pieceSize, w.piece.Size))[:0]
			defer scratch.Bytes.Put(w.piece.Data)
			return contents.Write(ctx, w)
		})
	})
}

// pieces is an io.Writer that sends a parcel, less the bytes that it is to skip.
type pieces struct {
	piece wire.Piece
	skip  int
	// call sends the piece, and returns the bytes that the member then has.
	call func() (int, error)
}

func (w *pieces) Write(b []byte) (int, error) {
	size, skipped, p := len(b), min(len(b), w.skip), &w.piece
	for b, w.skip = b[skipped:], w.skip-skipped; len(b) > 0; {
		n := min(len(b), pieceSize-len(p.Data))
		p.Data, b = append(p.Data, b[:n]...), b[n:]
		end := p.Offset + len(p.Data)
		if len(p.Data) < pieceSize && end < p.Size {
			continue
		}
		if has, err := w.call(); err != nil {
			return 0, err
		} else if has < end {
			return 0, loss{errors.New("it lost some of the rows that it was sent")}
		}
		p.Offset, p.Data = end, p.Data[:0]
	}
	return size, nil
}
