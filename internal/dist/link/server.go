package link

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// These bound what clients can make a server keep.
const (
	maxCalls   = 1 << 14
	maxTimeout = time.Hour
)

var (
	errUnknown = errors.New("it has no such call: a message was lost, or the caller was silent for too long")
	errBusy    = errors.New("it has too many calls")
)

// A Server answers the calls of any number of clients.
type Server struct {
	outbox
	handle  averaging.Handler
	tasks   map[taskKey]*task
	running sync.WaitGroup
}

type taskKey struct {
	client string
	call   uint64
}

// A task is a call, as its server sees it.
type task struct {
	exchange
	ctx               context.Context // done once the task has ended
	cancel            context.CancelFunc
	started, answered bool
	silentTicks       int
}

// NewServer returns a server that handles each call on a goroutine of its own. The handler
// keeps no part of a request and gives up its reply, as both go to scratch space.
func NewServer(t Transport, handle averaging.Handler) *Server {
	s := &Server{handle: handle, tasks: map[taskKey]*task{}}
	s.start(t)
	return s
}

// Receive takes in a frame, of which it keeps no part. It does not wait on the transport.
func (s *Server) Receive(client string, b []byte) {
	f, err := parse(b)
	s.mu.Lock()
	defer s.mu.Unlock()
	switch x := s.tasks[taskKey{client, f.call}]; {
	case s.closed, errors.Is(err, errMalformed), f.kind < ping:
	case err != nil, f.kind == ping: // a hello tells another release our version
		s.notify(client, frame{kind: hello})
	case f.kind == leave:
		for key, x := range s.tasks {
			if key.client == client {
				s.end(x)
			}
		}
	case f.kind == cancel:
		if x != nil {
			s.end(x)
		}
	case x != nil:
		s.advance(x, f)
	case f.kind != open:
		s.refuse(client, f.call, errUnknown)
	case len(s.tasks) >= maxCalls:
		s.refuse(client, f.call, errBusy)
	default:
		s.advance(s.begin(client, f), f)
	}
}

// begin, like advance, refuse, fail and end, needs the lock.
func (s *Server) begin(client string, f frame) *task {
	x := &task{exchange: exchange{id: f.call, outbox: &s.outbox}}
	x.ctx, x.cancel = context.WithCancel(context.Background())
	x.letter = letter{client, func(buffer []byte) []byte {
		if x.ctx.Err() != nil {
			return nil
		}
		if !x.answered {
			return x.piece(working, cap(buffer)).appendTo(buffer)
		}
		buffer = x.piece(reply, cap(buffer)).appendTo(buffer)
		if x.sent == uint64(len(x.out)) {
			s.end(x)
		}
		return buffer
	}}
	s.tasks[taskKey{client, x.id}] = x
	timeout := min(f.timeout, maxTimeout)
	s.running.Go(func() { onTicks(x.ctx.Done(), timeout, func() { s.tick(x) }) })
	return x
}

func (s *Server) advance(x *task, f frame) {
	x.silentTicks = 0
	x.allow(f.allowed)
	if f.kind == more && len(f.data) == 0 {
		x.post()
	}
	if x.started {
		return
	}
	if whole, err := x.take(f, wire.MaxRequest); err != nil {
		s.fail(x, err)
	} else if whole {
		request := x.in
		x.started, x.in = true, nil
		s.running.Go(func() { s.answer(x, request) })
	}
}

func (s *Server) answer(x *task, request []byte) {
	answer, err := parallel.Try(func() ([]byte, error) { return s.handle(x.ctx, request) })
	scratch.Bytes.Put(request)
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case x.ctx.Err() != nil:
	case err != nil:
		s.fail(x, err)
	default:
		x.answered, x.out = true, answer
		x.post()
	}
}

// tick ends a task whose client falls silent.
func (s *Server) tick(x *task) {
	s.mu.Lock()
	defer s.mu.Unlock()
	x.silentTicks++
	if x.silentTicks > ticksToTimeout {
		s.end(x)
	}
}

func (s *Server) refuse(client string, call uint64, err error) {
	s.notify(client, frame{kind: failure, call: call, data: []byte(err.Error())})
}

func (s *Server) fail(x *task, err error) {
	s.refuse(x.letter.peer, x.id, err)
	s.end(x)
}

func (s *Server) end(x *task) {
	if x.ctx.Err() != nil {
		return
	}
	x.cancel()
	x.count(false)
	delete(s.tasks, taskKey{x.letter.peer, x.id})
	scratch.Bytes.Put(x.in)
	scratch.Bytes.Put(x.out)
	x.in, x.out, x.sent = nil, nil, 0
}

// CancelAll ends the calls that are under way.
func (s *Server) CancelAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, x := range s.tasks {
		s.end(x)
	}
}

// Greet sends a hello that was not asked for.
func (s *Server) Greet(client string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.notify(client, frame{kind: hello})
}

// Stop cancels all calls, takes no more, and returns when the transport is no longer in use.
func (s *Server) Stop() {
	s.mu.Lock()
	s.stop()
	s.mu.Unlock()
	s.CancelAll()
	s.sending.Wait()
}

// Close stops the server, and returns when its handlers have.
func (s *Server) Close() {
	s.Stop()
	s.running.Wait()
}
