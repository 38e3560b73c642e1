package wire

import (
	"bytes"
	"testing"
)

// Only one series of bytes stands for a message, so whatever is accepted must encode as it came.
func FuzzDecode(f *testing.F) {
	text := []byte("text")
	for _, m := range []Message{filled[Request](), filled[Reply](), &Order{text, text}, &Piece{text, 1, 8, 4, text}, &Status{Failed, 1, text}} {
		f.Add(Encode(m))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, m := range []Message{&Request{}, &Reply{}, &Order{}, &Piece{}, &Status{}} {
			if Decode(m, b) == nil && !bytes.Equal(Encode(m), b) {
				t.Errorf("accepted %x as %+v", b, m)
			}
		}
	})
}
