package link

import (
	"errors"
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

const (
	// unasked is how much of a message is sent before the receiver allows any.
	unasked = 32 << 10
	// window is the bytes on their way to one receiver, which its unfinished messages share.
	window = 4 << 20
	// growth bounds the memory that a message takes, as a multiple of what has come.
	growth = 16
)

var errLost = errors.New("part of a message was lost")

// An exchange is one side's view of a call: a message that goes out, and one that comes in.
// Its methods need the lock of its outbox.
type exchange struct {
	id     uint64
	outbox *outbox
	letter letter // calls piece
	posted bool

	out           []byte
	sent, allowed uint64

	in            []byte
	size, granted uint64
	// counted says whether this message is among the outbox's arriving.
	counted bool
}

// post asks for a frame to be sent, unless one is already waiting.
func (x *exchange) post() {
	if !x.posted {
		x.posted = true
		x.outbox.post(x.letter)
	}
}

func (x *exchange) sendable() uint64 {
	return min(uint64(len(x.out)), max(x.allowed, unasked)) - x.sent
}

// piece returns the next frame, with at most room bytes in all.
func (x *exchange) piece(k kind, room int) frame {
	n := min(x.sendable(), uint64(room-headerSize))
	f := frame{kind: k, call: x.id, size: uint64(len(x.out)), offset: x.sent, allowed: x.granted, data: x.out[x.sent:][:n]}
	x.sent += n
	x.posted = false
	if x.sendable() > 0 {
		x.post()
	}
	return f
}

// allow notes how much the other side will take.
func (x *exchange) allow(n uint64) {
	x.allowed = max(x.allowed, n)
	if x.sendable() > 0 {
		x.post()
	}
}

// take adds a piece to a message of at most limit bytes, and reports whether that is whole.
func (x *exchange) take(f frame, limit uint64) (whole bool, err error) {
	have := uint64(len(x.in))
	if f.offset != have {
		return false, errLost
	}
	if have == 0 {
		if f.size > limit {
			return false, fmt.Errorf("a message of %d bytes is over the limit of %d", f.size, limit)
		}
		if !memory.Holds(float64(f.size) / 8) {
			return false, fmt.Errorf("a message of %d bytes does not fit in memory", f.size)
		}
		x.size = f.size
	}
	have += uint64(len(f.data))
	if f.size != x.size || have > x.size {
		return false, errMalformed
	}
	if have > uint64(cap(x.in)) {
		larger := scratch.Bytes.Get(int(min(x.size, growth*have)))[:len(x.in)]
		copy(larger, x.in)
		scratch.Bytes.Put(x.in)
		x.in = larger
	}
	x.in = append(x.in, f.data...)
	x.count(have < x.size)
	if x.counted {
		x.grant()
	}
	return have == x.size, nil
}

// grant lets the sender run ahead by its share of the window, once half of that is used.
func (x *exchange) grant() {
	have, share := uint64(len(x.in)), uint64(max(window/x.outbox.arriving, unasked))
	if x.granted < min(x.size, have+share/2) {
		x.granted = have + share
		x.post()
	}
}

func (x *exchange) count(arriving bool) {
	switch {
	case arriving && !x.counted:
		x.outbox.arriving++
	case !arriving && x.counted:
		x.outbox.arriving--
	}
	x.counted = arriving
}
