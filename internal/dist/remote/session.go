// Package remote runs a solver's workers on a pool whose members are other processes. It places
// the rows, and gives the work of a member that is lost or late to another. A pool only
// carries bytes, so this is the one place that does so.
package remote

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// A Session is one solve's use of a pool. It is for one goroutine.
type Session struct {
	pool averaging.Pool
	// roster is nil unless the pool is one.
	roster averaging.Roster
	Traits

	id      string
	threads int
	members map[int]*member
	// hired counts the workers, of all the session's teams, and loaded its cargoes.
	hired, loaded int
	parcels       []*parcel
	// broken is why the pool cannot go on. A solver that tries another method is not kept waiting again.
	broken error
}

// A member is one of the pool's workers. Any number of a solver's may be at home there.
type member struct {
	number int
	// A member that has failed rests, and one that has been outrun gets no more work than it has.
	restsUntil, shunnedUntil time.Time
	failures, defeats        int

	// receiving is held while it is sent a parcel, and guards received.
	receiving lock
	received  bool
	// listings has those that it has been sent.
	listings sync.Map
}

// A lock is a mutex that can be given up on.
type lock chan struct{}

func newLock() lock { return make(lock, 1) }

func (l lock) during(ctx context.Context, work func() error) error {
	select {
	case l <- struct{}{}:
		defer func() { <-l }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Open returns a session, which is to be closed. threads caps its own work.
func Open(pool averaging.Pool, threads int) *Session {
	s := &Session{pool: pool, Traits: TraitsOf(pool), id: rand.Text(), threads: threads, members: map[int]*member{}}
	s.roster, _ = pool.(averaging.Roster)
	return s
}

// Size returns how many members a roster has, once it has any, and 1 for another pool.
func (s *Session) Size(ctx context.Context) (int, error) {
	if s.roster == nil {
		return 1, nil
	}
	for began := time.Now(); ; {
		if n := len(s.roster.Workers()); n > 0 {
			return n, nil
		}
		if time.Since(began) >= s.patience() {
			return 0, fmt.Errorf("the pool has no worker%s", s.waited())
		}
		if err := parallel.Sleep(ctx, tick); err != nil {
			return 0, err
		}
	}
}

func (s *Session) patience() time.Duration {
	if s.roster == nil {
		return 0
	}
	return s.roster.Patience()
}

func (s *Session) waited() string {
	if s.patience() <= 0 {
		return ""
	}
	return fmt.Sprintf(", and none came within %v", s.patience())
}

// present returns the members that there are now, for a solver with that many workers.
func (s *Session) present(workers int) (members []*member) {
	numbers := parallel.Indices(workers)
	if s.roster != nil {
		numbers = s.roster.Workers()
	}
	for _, number := range numbers {
		if s.members[number] == nil {
			s.members[number] = &member{number: number, receiving: newLock()}
		}
		members = append(members, s.members[number])
	}
	return members
}

// Close frees what the pool has kept for the session. A member that misses the news frees it later.
func (s *Session) Close(ctx context.Context) {
	const brief = 50 * time.Millisecond
	briefly, cancel := context.WithTimeout(context.WithoutCancel(ctx), brief)
	defer cancel()
	var calls sync.WaitGroup
	job, _ := json.Marshal(wire.Job{Solve: s.id}) // it is plain data
	for _, m := range s.members {
		// Other pools may charge for a call, and need not send it to the same place.
		if s.roster != nil || m.received {
			calls.Go(func() {
				_, _ = parallel.Try(func() ([]byte, error) { return s.pool.Call(briefly, m.number, wire.Encode(&wire.Order{Job: job})) })
			})
		}
	}
	for _, p := range s.parcels {
		if p.remove != nil {
			calls.Go(func() { p.remove(ctx) })
		}
	}
	calls.Wait()
}

// A Depot is storage that all of a pool's workers can read, by host.Config.Fetch. Rows held in
// memory go there once, and not to each worker.
type Depot interface {
	// Put stores the size bytes that write gives it. It is called from several goroutines at
	// once. An error ends the solve. remove gets the solve's context, and works even if that is done.
	Put(ctx context.Context, size int64, write func(io.Writer) error) (address string, remove func(context.Context), err error)
}

// Traits are what this module's pools tell a session.
type Traits struct {
	// Depot is nil if rows are to be sent.
	Depot Depot
	// Slots, unless it is zero, is how many members may work at once. Those that share too few
	// threads would exceed their cap, or spoil each other's caches.
	Slots int
}

// WithTraits gives some to the pool that embeds it, and adds nothing to its API.
type WithTraits struct{ kept Traits }

// With returns the WithTraits of some.
func With(t Traits) WithTraits { return WithTraits{t} }

func (w WithTraits) traits() Traits { return w.kept }

// TraitsOf returns those of a pool, which are zero if it has none.
func TraitsOf(pool averaging.Pool) Traits {
	if with, ok := pool.(interface{ traits() Traits }); ok {
		return with.traits()
	}
	return Traits{}
}
