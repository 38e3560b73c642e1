package nats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/link"
)

// Options describes a Pool.
type Options struct {
	// Prefix starts every subject, and must be that of the workers. Empty means "sketchopt".
	Prefix string
	// Timeout is the silence after which a worker is taken to be gone. It does not limit how
	// long work may take. Zero means 5 s.
	Timeout time.Duration
	// Patience is how long a solver waits for a worker when none can do its work, as while the
	// server restarts. Zero means 10 s.
	Patience time.Duration
}

const defaultPatience = 10 * time.Second

var (
	errDisconnected = errors.New("the connection to the server was lost")
	errVanished     = errors.New("it is no longer connected to the server")
)

// A Pool is the workers that [Serve] under one prefix. Any number of solves can use it, even
// at once.
type Pool struct {
	station  *station
	client   *link.Client
	roster   *roster
	patience time.Duration

	done    chan struct{}
	closing sync.Once
	running sync.WaitGroup
}

var _ averaging.Roster = (*Pool)(nil)

// NewPool returns a pool that is at first empty. It hears from the workers that are there in
// one round trip, and from others as they come. The connection remains the caller's.
func NewPool(conn *nats.Conn, opt Options) (*Pool, error) {
	timeout, err := link.Timeout(opt.Timeout)
	if err != nil {
		return nil, fmt.Errorf("nats: %w", err)
	}
	if opt.Patience < 0 {
		return nil, fault.Input("nats: the patience is %v, and must not be negative", opt.Patience)
	}
	s, err := newStation(conn, opt.Prefix, poolRole, workerRole)
	if err != nil {
		return nil, err
	}
	p := &Pool{station: s, roster: newRoster(), patience: cmp.Or(opt.Patience, defaultPatience), done: make(chan struct{})}
	p.client = link.NewClient(s, timeout, p.roster.update)
	reconnected := make(chan struct{}, 1)
	p.running.Go(func() { p.listen(reconnected) })
	p.running.Go(func() { p.discover(link.Tick(timeout), reconnected) })
	return p, nil
}

// listen never waits on the connection, so it keeps up with whatever arrives.
func (p *Pool) listen(reconnected chan<- struct{}) {
	connected := true
	for {
		select {
		case <-p.done:
			return
		case status := <-p.station.statuses:
			connected = status == nats.CONNECTED
			if !connected {
				p.client.DropAll(errDisconnected)
				continue
			}
			select {
			case reconnected <- struct{}{}:
			default:
			}
		case m := <-p.station.messages:
			if m.Header.Get("Status") == "503" { // the server found no subscriber
				p.client.Drop(m.Header.Get("Nats-Subject"), errVanished)
			} else if connected && p.station.isPeer(m.Reply) {
				p.client.Receive(m.Reply, m.Data)
			}
		}
	}
}

// discover keeps asking who is there, as a worker that was frozen does not know it was missed.
func (p *Pool) discover(tick time.Duration, reconnected <-chan struct{}) {
	for {
		p.station.broadcast(link.Ping())
		select {
		case <-p.done:
			return
		case <-reconnected:
		case <-time.After(tick):
		}
	}
}

// Call implements [averaging.Pool].
func (p *Pool) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	subject, ok := p.roster.subject(worker)
	if !ok {
		return nil, fmt.Errorf("nats: there has been no worker %d", worker)
	}
	return p.client.Call(ctx, subject, request)
}

// Workers returns the numbers of those that are there. One that comes back keeps its number.
func (p *Pool) Workers() []int {
	workers, _ := p.roster.present()
	return workers
}

// Patience implements [averaging.Roster].
func (p *Pool) Patience() time.Duration { return p.patience }

// Await returns when at least n workers are there, or with an error when ctx is done or the
// pool is closed. A solver does not need it, but would start with the first worker to come.
func (p *Pool) Await(ctx context.Context, n int) error {
	for {
		workers, changed := p.roster.present()
		if len(workers) >= n {
			return nil
		}
		select {
		case <-changed:
		case <-p.done:
			return fmt.Errorf("nats: %w", link.ErrClosed)
		case <-ctx.Done():
			return fmt.Errorf("nats: %d of %d workers have come: %w", len(workers), n, ctx.Err())
		}
	}
}

// Close fails the calls that are under way, and tells the workers to drop them. It leaves the
// connection open, and may be called again.
func (p *Pool) Close() error {
	p.closing.Do(func() {
		close(p.done)
		link.Briefly(func() {
			p.client.Close()
			p.running.Wait()
			p.station.depart(link.Leave())
		})
	})
	return nil
}
