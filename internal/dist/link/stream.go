package link

import (
	"bufio"
	"encoding/binary"
	"io"
)

// A Stream is a Transport to a single peer, such as a pipe. Each frame follows its length.
type Stream struct {
	w      io.Writer
	buffer []byte
}

// NewStream returns the stream that writes to w.
func NewStream(w io.Writer) *Stream { return &Stream{w: w} }

// MaxFrame implements Transport.
func (*Stream) MaxFrame() int { return maxFrame }

// Send implements Transport. Whoever reads from the peer will learn of a broken stream.
func (s *Stream) Send(_ string, frame []byte) {
	s.buffer = append(binary.LittleEndian.AppendUint32(s.buffer[:0], uint32(len(frame))), frame...)
	_, _ = s.w.Write(s.buffer)
}

// ReadStream passes on the frames of a Stream, from the peer "", until r fails or ends. It skips
// any that is too large.
func ReadStream(r io.Reader, receive func(peer string, frame []byte)) {
	r = bufio.NewReader(r)
	buffer := make([]byte, maxFrame)
	for {
		if _, err := io.ReadFull(r, buffer[:4]); err != nil {
			return
		}
		size := binary.LittleEndian.Uint32(buffer)
		if size > maxFrame {
			if _, err := io.CopyN(io.Discard, r, int64(size)); err != nil {
				return
			}
			continue
		}
		if _, err := io.ReadFull(r, buffer[:size]); err != nil {
			return
		}
		receive("", buffer[:size])
	}
}
