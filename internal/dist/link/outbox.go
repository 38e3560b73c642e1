package link

import "sync"

// A Transport sends frames. Its methods are called by one goroutine, and may block.
type Transport interface {
	// MaxFrame is the most bytes that Send takes at present.
	MaxFrame() int
	// Send sends a frame or loses it, and keeps no part of it.
	Send(peer string, frame []byte)
}

// An outbox sends frames in turn from a goroutine of its own, so that no other waits on the
// transport. Its lock also guards the Client or Server that it is part of.
type outbox struct {
	mu      sync.Mutex
	wake    sync.Cond
	queue   []letter
	closed  bool
	sending sync.WaitGroup
	// arriving counts the unfinished messages of all this side's calls.
	arriving int
}

// A letter is written when its turn comes, so it is never stale and holds no copy of a
// message. With the lock held, write appends a frame that fits the buffer, or returns nil.
type letter struct {
	peer  string
	write func(buffer []byte) []byte
}

// maxQueue bounds the notices that wait for a blocked transport.
const maxQueue = 1 << 16

func (o *outbox) start(t Transport) {
	o.wake.L = &o.mu
	o.sending.Go(func() {
		buffer := make([]byte, 0, maxFrame)
		for o.await() {
			room := min(max(t.MaxFrame(), headerSize+1), maxFrame)
			if peer, frame := o.next(buffer[:0:room]); frame != nil {
				t.Send(peer, frame)
			}
		}
	})
}

// await reports whether there is a letter, once there is one or the outbox has closed.
func (o *outbox) await() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queue) == 0 && !o.closed {
		o.wake.Wait()
	}
	return !o.closed
}

func (o *outbox) next(buffer []byte) (peer string, frame []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	l := o.queue[0]
	o.queue[0] = letter{}
	o.queue = o.queue[1:]
	return l.peer, l.write(buffer)
}

// post, like notify and stop, needs the lock.
func (o *outbox) post(l letter) {
	o.queue = append(o.queue, l)
	o.wake.Signal()
}

// notify posts a frame whose loss the protocol survives, and cuts its data to fit.
func (o *outbox) notify(peer string, f frame) {
	if len(o.queue) >= maxQueue {
		return
	}
	o.post(letter{peer, func(buffer []byte) []byte {
		f.data = f.data[:min(len(f.data), cap(buffer)-headerSize)]
		return f.appendTo(buffer)
	}})
}

func (o *outbox) stop() {
	o.closed = true
	o.wake.Signal()
}
