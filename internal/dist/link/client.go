package link

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

var (
	// ErrClosed is why the servers of a closed Client are gone.
	ErrClosed = errors.New("the pool is closed")

	errAbsent  = errors.New("it is no longer there")
	errStopped = errors.New("it has stopped")
)

// A Client calls servers. It knows each from its first hello until it is dropped.
type Client struct {
	outbox
	timeout time.Duration
	changed func(server string, gone error)
	done    chan struct{}
	ticking sync.WaitGroup

	servers  map[string]*known
	lastCall uint64
}

type known struct {
	silentTicks int
	calls       map[uint64]*call
}

type call struct {
	exchange
	opened, ended bool
	result        chan error
}

// NewClient returns a client that drops a server after that much silence, as in [Timeout].
// It calls changed when a server comes, with a nil error, and when one goes, with the reason.
// That function must neither block nor use the client.
func NewClient(t Transport, timeout time.Duration, changed func(server string, gone error)) *Client {
	c := &Client{timeout: timeout, changed: changed, done: make(chan struct{}), servers: map[string]*known{}}
	c.start(t)
	c.ticking.Go(func() { onTicks(c.done, timeout, c.tick) })
	return c
}

// Call sends a request and awaits the reply, which is in scratch space. It returns as soon as
// ctx is done, whatever the transport does, and then no longer reads the request.
func (c *Client) Call(ctx context.Context, server string, request []byte) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(request) > wire.MaxRequest {
		return nil, fault.Input("a request of %d bytes is over the limit of %d", len(request), wire.MaxRequest)
	}
	x, err := c.begin(server, request)
	if err != nil {
		return nil, err
	}
	select {
	case err := <-x.result:
		if err != nil {
			return nil, err
		}
		return x.in, nil
	case <-ctx.Done():
		c.mu.Lock()
		defer c.mu.Unlock()
		c.end(x, ctx.Err())
		return nil, ctx.Err()
	}
}

func (c *Client) begin(server string, request []byte) (*call, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.servers[server]
	if c.closed {
		return nil, ErrClosed
	} else if s == nil {
		return nil, errAbsent
	}
	c.lastCall++
	x := &call{
		exchange: exchange{id: c.lastCall, outbox: &c.outbox, out: request},
		result:   make(chan error, 1),
	}
	x.letter = letter{server, func(buffer []byte) []byte {
		if x.ended {
			return nil
		}
		f := x.piece(more, cap(buffer))
		if !x.opened {
			x.opened, f.kind, f.timeout = true, open, c.timeout
		}
		return f.appendTo(buffer)
	}}
	s.calls[x.id] = x
	x.post()
	return x, nil
}

// end needs the lock.
func (c *Client) end(x *call, err error) {
	if x.ended {
		return
	}
	x.ended = true
	x.count(false)
	delete(c.servers[x.letter.peer].calls, x.id)
	if err != nil && x.opened {
		c.notify(x.letter.peer, frame{kind: cancel, call: x.id})
	}
	x.result <- err
}

// Receive takes in a frame, of which it keeps no part. It does not wait on the transport.
func (c *Client) Receive(server string, b []byte) {
	f, err := parse(b)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed || errors.Is(err, errMalformed) || f.kind >= ping {
		return
	}
	s := c.servers[server]
	if s == nil {
		if f.kind != hello {
			return
		}
		s = &known{calls: map[uint64]*call{}}
		c.servers[server] = s
		c.changed(server, nil)
	}
	s.silentTicks = 0
	switch x := s.calls[f.call]; {
	case err != nil:
		// A server of another release stays known, so that calls can say what is wrong.
		for _, x := range s.calls {
			c.end(x, err)
		}
	case f.kind == goodbye:
		c.drop(server, errStopped)
	case x == nil:
	case f.kind == working:
		x.allow(f.allowed)
	case f.kind == failure:
		c.end(x, errors.New(string(f.data)))
	case f.kind == reply:
		if whole, err := x.take(f, wire.MaxReply); whole || err != nil {
			c.end(x, err)
		}
	}
}

func (c *Client) tick() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for server, s := range c.servers {
		s.silentTicks++
		if s.silentTicks > ticksToTimeout {
			c.drop(server, fmt.Errorf("it was silent for %v", c.timeout))
			continue
		}
		c.notify(server, frame{kind: ping})
		for _, x := range s.calls {
			x.post()
		}
	}
}

// Drop forgets a server until its next hello, and fails its calls for a reason.
func (c *Client) Drop(server string, reason error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drop(server, reason)
}

// DropAll drops every server.
func (c *Client) DropAll(reason error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for server := range c.servers {
		c.drop(server, reason)
	}
}

func (c *Client) drop(server string, reason error) {
	s := c.servers[server]
	if s == nil {
		return
	}
	c.changed(server, reason) // first, so that whoever sees a call fail finds the server gone
	for _, x := range s.calls {
		c.end(x, reason)
	}
	delete(c.servers, server)
}

// Close fails all calls at once, and returns when the transport is no longer in use.
func (c *Client) Close() {
	c.mu.Lock()
	if !c.closed {
		c.stop()
		close(c.done)
	}
	c.mu.Unlock()
	c.DropAll(ErrClosed)
	c.ticking.Wait()
	c.sending.Wait()
}
