package remote

import (
	"context"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/linalg"
)

// Cargo is the rows of a problem, and where they have been placed.
type Cargo struct {
	session *Session
	// id tells apart the stored rows of a session.
	id     int
	source linalg.RowSource
	runs   []*run
	// berths has one for each of the solver's workers.
	berths []berth
	// reading is held while the source is read here, so that few of its rows are held at once.
	reading lock
}

// A run is the rows from first up to end: a stored part, or else a worker's share as two parcels.
type run struct {
	first, end int

	part   *linalg.Part
	digest atomic.Pointer[uint64]

	features, targets *parcel
}

// A berth is where a worker's requests go.
type berth struct {
	home *member
	// visited has the members that have its rows at hand.
	visited []*member
	// loading is what its first request took, and overdue what its home has since been late by.
	loading, overdue time.Duration
}

// Load returns the cargo of a source, for workers whose shares begin at starts and end at the last.
// Nothing is sent until a member asks for it.
func (s *Session) Load(source linalg.RowSource, starts []int) *Cargo {
	s.loaded++
	c := &Cargo{session: s, id: s.loaded, source: source, berths: make([]berth, len(starts)-1), reading: newLock()}
	if stored, ok := source.(linalg.StoredRows); ok && len(stored.Parts()) > 0 {
		first := 0
		for _, part := range stored.Parts() {
			c.runs = append(c.runs, &run{first: first, end: first + part.Rows, part: &part})
			first += part.Rows
		}
		return c
	}
	for k, end := range starts[1:] {
		r := &run{first: starts[k], end: end}
		r.features, r.targets = c.newParcel(r, rowset.PackFeatures), c.newParcel(r, rowset.PackTargets)
		c.runs = append(c.runs, r)
	}
	return c
}

// over returns the runs that have any of the rows from first up to end.
func (c *Cargo) over(first, end int) []*run {
	return slices.DeleteFunc(slices.Clone(c.runs), func(r *run) bool { return max(first, r.first) >= min(end, r.end) })
}

// isSent reports whether a member gets the rows only in messages.
func (c *Cargo) isSent() bool { return c.runs[0].part == nil && c.session.Depot == nil }

// describe returns a run as a member is told of it. Its parcels go to the pool's depot, if there is one.
func (c *Cargo) describe(ctx context.Context, r *run) (described wire.Run, err error) {
	described = wire.Run{First: r.first, Part: r.part, Digest: r.digest.Load()}
	if r.part != nil {
		return described, nil
	}
	described.Features, err = r.features.name(ctx, c.session.Depot)
	if err == nil {
		described.Targets, err = r.targets.name(ctx, c.session.Depot)
	}
	return described, err
}

// vouch finds the digest of a stored run, for a member that has a copy.
func (c *Cargo) vouch(ctx context.Context, r *run) error {
	return c.reading.during(ctx, func() error {
		if r.digest.Load() != nil {
			return nil
		}
		digest, err := rowset.Digest(ctx, c.source, r.first, r.end, c.session.threads)
		if err == nil {
			r.digest.Store(&digest)
		}
		return err
	})
}

// A parcel is the features or the targets of a run.
type parcel struct {
	id int
	// open passes its contents to use.
	open func(ctx context.Context, use func(rowset.Parcel) error) error

	// storing guards its place in the depot.
	storing lock
	address string
	remove  func(context.Context)
}

func (c *Cargo) newParcel(r *run, pack func(b linalg.RowBlock, first, end int) rowset.Parcel) *parcel {
	s := c.session
	p := &parcel{id: len(s.parcels), storing: newLock()}
	p.open = func(ctx context.Context, use func(rowset.Parcel) error) error {
		if rows, ok := c.source.(linalg.RowBlock); ok {
			return use(pack(rows, r.first, r.end))
		}
		return c.reading.during(ctx, func() error {
			rows, err := rowset.Collect(ctx, c.source, r.first, r.end, s.threads)
			if err != nil {
				return err
			}
			return use(pack(rows, 0, r.end-r.first))
		})
	}
	s.parcels = append(s.parcels, p)
	return p
}

// name puts the parcel in a depot, unless that is nil or has it.
func (p *parcel) name(ctx context.Context, depot Depot) (name wire.Parcel, err error) {
	name.ID = p.id
	if depot == nil {
		return name, nil
	}
	err = p.storing.during(ctx, func() (err error) {
		if p.address == "" {
			err = p.open(ctx, func(contents rowset.Parcel) error {
				address, remove, err := depot.Put(ctx, contents.Size(), func(w io.Writer) error { return contents.Write(ctx, w) })
				if err == nil {
					p.address, p.remove = address, remove
				}
				return err
			})
		}
		name.Address = p.address
		return err
	})
	return name, err
}
