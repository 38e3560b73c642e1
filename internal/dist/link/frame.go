package link

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// A frame is a byte for the version, one for its kind, five little-endian 64-bit words, and
// then its data. Every version starts with those two bytes, and keeps the number of hello.
const (
	version    = 1
	headerSize = 2 + 5*8
	maxFrame   = 128 << 10
)

type kind byte

const (
	// From a server.
	hello   kind = iota // it is there
	goodbye             // it has stopped
	working             // a call has no reply yet
	reply               // a piece of a reply, which may be empty
	failure             // a call has ended with the error in the data

	// From a client.
	ping   // asks for a hello
	open   // the first piece of a request
	more   // a later piece; an empty one asks how the call stands
	cancel // a call is no longer wanted
	leave  // none of its calls is
)

type frame struct {
	kind kind
	call uint64
	// The data start at offset in a message of that size.
	size, offset uint64
	// allowed is how much of the opposite message may be sent.
	allowed uint64
	// timeout is the silence after which a server drops the call that this frame opens.
	timeout time.Duration
	data    []byte
}

// Ping returns a frame that every server answers, so that its sender comes to know them.
func Ping() []byte { return frame{kind: ping}.appendTo(nil) }

// Hello returns the frame by which a client comes to know a server.
func Hello() []byte { return frame{kind: hello}.appendTo(nil) }

// Goodbye returns the frame that makes clients drop a server.
func Goodbye() []byte { return frame{kind: goodbye}.appendTo(nil) }

// Leave returns the frame that makes servers cancel all the calls of its sender.
func Leave() []byte { return frame{kind: leave}.appendTo(nil) }

func (f frame) appendTo(b []byte) []byte {
	b = append(b, version, byte(f.kind))
	for _, word := range [...]uint64{f.call, f.size, f.offset, f.allowed, uint64(f.timeout)} {
		b = binary.LittleEndian.AppendUint64(b, word)
	}
	return append(b, f.data...)
}

var errMalformed = errors.New("malformed frame")

type versionError byte

func (v versionError) Error() string {
	return fmt.Sprintf("its frames have version %d, not %d: run one release of sketchopt everywhere", byte(v), version)
}

// parse returns a frame whose data are part of b. With a versionError it has only its kind.
func parse(b []byte) (frame, error) {
	switch {
	case len(b) >= 2 && b[0] != version:
		return frame{kind: kind(b[1])}, versionError(b[0])
	case len(b) < headerSize || kind(b[1]) > leave:
		return frame{}, errMalformed
	}
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(b[2+8*i:]) }
	return frame{
		kind: kind(b[1]), call: word(0), size: word(1), offset: word(2), allowed: word(3),
		timeout: time.Duration(word(4)), data: b[headerSize:],
	}, nil
}
