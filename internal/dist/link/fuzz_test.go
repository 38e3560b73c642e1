package link

import (
	"bytes"
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

// FuzzReceive has a stranger send frames to a server, and to a client that awaits its reply. Both
// must go on serving others, and in time keep nothing of the stranger's.
func FuzzReceive(f *testing.F) {
	for k := range leave + 2 {
		for _, then := range []kind{more, reply} {
			f.Add(frame{kind: k, call: 1, size: 5, data: []byte("ab")}.appendTo(nil),
				frame{kind: then, call: 1, size: 5, offset: 2, allowed: 1 << 63, data: []byte("cde")}.appendTo(nil), Ping())
		}
	}
	f.Add([]byte{}, []byte{version}, []byte{version + 1, 0})
	f.Fuzz(func(t *testing.T, first, second, third []byte) {
		synctest.Test(t, func(t *testing.T) {
			echo := func(_ context.Context, request []byte) ([]byte, error) { return slices.Clone(request), nil }
			p := new(pair)
			p.server = NewServer(only(func(b []byte) { p.client.Receive("", b) }), echo)
			p.client = NewClient(only(func(b []byte) { p.server.Receive("", b) }), maxTimeout, func(string, error) {})
			defer p.server.Close()
			defer p.client.Close()
			p.client.Receive("", Hello())
			p.client.Receive("stranger", Hello())
			go func() { _, _ = p.client.Call(t.Context(), "stranger", make([]byte, 2*unasked)) }()
			for _, b := range [][]byte{first, second, third} {
				synctest.Wait()
				p.server.Receive("stranger", b)
				p.client.Receive("stranger", b)
			}
			pooltest.Echo(t, p, 0, 10)
			time.Sleep(2 * maxTimeout)
			p.wantIdle(t)
		})
	})
}

// only returns a cable that loses all frames but those to the peer "".
func only(deliver func(frame []byte)) *cable {
	return &cable{maxFrame: maxFrame, deliver: func(peer string, b []byte) {
		if peer == "" {
			deliver(b)
		}
	}}
}

// The frames of a stream with none too large must be how it starts.
func FuzzReadStream(f *testing.F) {
	f.Add([]byte("\x02\x00\x00\x00ab\x00\x00\x00\x00\x03\x00\x00\x00c"))
	f.Add([]byte("\xff\xff\xff\xffab"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		var again bytes.Buffer
		ReadStream(bytes.NewReader(stream), NewStream(&again).Send)
		if len(stream) <= maxFrame && !bytes.HasPrefix(stream, again.Bytes()) {
			t.Errorf("%x was read as %x", stream, again.Bytes())
		}
	})
}
