package wire

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// A message is little-endian 64-bit words: the version, its Kind, and then its fields in
// order. A vector is its length and then its elements, and so are bytes and float32, with no padding.
// Floats keep their bits.
const version = 7

// These are the most bytes in a message to a worker, and in one from it.
const (
	MaxRequest = 1 << 30
	MaxReply   = min(1<<34, math.MaxInt)
)

// A Kind tells the types of message apart.
type Kind uint64

// These are the kinds.
const (
	KindRequest Kind = iota + 1
	KindReply
	KindOrder
	KindPiece
	KindStatus
)

// A Message is a pointer to one of the types that has a Kind.
type Message interface {
	kind() Kind
	fields() []any
}

// A VersionError means that a message is from another release.
type VersionError uint64

func (v VersionError) Error() string {
	return fmt.Sprintf("a message has version %d, not %d: run one release of sketchopt everywhere", uint64(v), version)
}

// KindOf returns that of a message's bytes.
func KindOf(b []byte) (Kind, error) {
	if len(b) < 16 {
		return 0, errMalformed
	}
	if v := binary.LittleEndian.Uint64(b); v != version {
		return 0, VersionError(v)
	}
	return Kind(binary.LittleEndian.Uint64(b[8:])), nil
}

// Encode returns the bytes of a message, in scratch space.
func Encode(m Message) []byte {
	fields := m.fields()
	size := 8 * (2 + len(fields))
	for _, field := range fields {
		switch vector := field.(type) {
		case *[]float64:
			size += 8 * len(*vector)
		case *[]float32:
			size += 4 * len(*vector)
		case *[]int:
			size += 8 * len(*vector)
		case *[]byte:
			size += len(*vector)
		}
	}
	b := scratch.Bytes.Get(size)[:0]
	put := func(word uint64) { b = binary.LittleEndian.AppendUint64(b, word) }
	put(version)
	put(uint64(m.kind()))
	for _, field := range fields {
		switch field := field.(type) {
		case *bool:
			put(map[bool]uint64{true: 1}[*field])
		case *int:
			put(uint64(*field))
		case *uint64:
			put(*field)
		case *float64:
			put(math.Float64bits(*field))
		case *[]float64:
			put(uint64(len(*field)))
			for _, v := range *field {
				put(math.Float64bits(v))
			}
		case *[]float32:
			put(uint64(len(*field)))
			for _, v := range *field {
				b = binary.LittleEndian.AppendUint32(b, math.Float32bits(v))
			}
		case *[]int:
			put(uint64(len(*field)))
			for _, v := range *field {
				put(uint64(v))
			}
		case *[]byte:
			put(uint64(len(*field)))
			b = append(b, *field...)
		}
	}
	return b
}

var errMalformed = errors.New("malformed message")

// Decode fills a message from its bytes. Its vectors are in scratch space, and hold no
// more than the bytes do. Its own bytes are part of b.
func Decode(m Message, b []byte) error { return DecodeUntil(context.Background(), m, b) }

// DecodeUntil is Decode for a message so long that it could keep a cancelled call waiting.
func DecodeUntil(ctx context.Context, m Message, b []byte) error {
	if kind, err := KindOf(b); err != nil || kind != m.kind() {
		return cmp.Or(err, errMalformed)
	}
	d := decoder{rest: b[16:]}
	for _, field := range m.fields() {
		switch field := field.(type) {
		case *bool:
			*field = d.upTo(1) == 1
		case *int:
			*field = d.upTo(math.MaxInt)
		case *uint64:
			*field = d.word()
		case *float64:
			*field = math.Float64frombits(d.word())
		case *[]float64:
			words := d.run(8)
			v := scratch.Floats.Get(len(words) / 8)
			*field = v
			d.inRuns(ctx, len(v), func(first, end int) {
				for i := first; i < end; i++ {
					v[i] = math.Float64frombits(binary.LittleEndian.Uint64(words[8*i:]))
				}
			})
		case *[]float32:
			words := d.run(4)
			v := scratch.Singles.Get(len(words) / 4)
			*field = v
			d.inRuns(ctx, len(v), func(first, end int) {
				for i := first; i < end; i++ {
					v[i] = math.Float32frombits(binary.LittleEndian.Uint32(words[4*i:]))
				}
			})
		case *[]int:
			*field = make([]int, d.upTo(len(d.rest)/8))
			for i := range *field {
				(*field)[i] = d.upTo(math.MaxInt)
			}
		case *[]byte:
			*field = d.run(1)
		}
	}
	if d.failed || len(d.rest) > 0 {
		return cmp.Or(ctx.Err(), errMalformed)
	}
	return nil
}

// A decoder gives zeros once it has failed.
type decoder struct {
	rest   []byte
	failed bool
}

func (d *decoder) word() uint64 {
	d.failed = d.failed || len(d.rest) < 8
	if d.failed {
		return 0
	}
	word := binary.LittleEndian.Uint64(d.rest)
	d.rest = d.rest[8:]
	return word
}

func (d *decoder) inRuns(ctx context.Context, n int, visit func(first, end int)) {
	d.failed = d.failed || scratch.InRuns(ctx, n, visit) != nil
}

func (d *decoder) upTo(limit int) int {
	word := d.word()
	d.failed = d.failed || word > uint64(limit)
	if d.failed {
		return 0
	}
	return int(word)
}

// run returns the bytes of a vector whose elements have that size.
func (d *decoder) run(size int) (b []byte) {
	n := size * d.upTo(max(0, len(d.rest)-8)/size)
	b, d.rest = d.rest[:n:n], d.rest[n:]
	return b
}

// Release frees a message's vectors for the next, which must not overlap or be used again.
// A wide problem's messages would otherwise soon fill as much memory as its rows do.
func Release(m Message) {
	for _, field := range m.fields() {
		switch vector := field.(type) {
		case *[]float64:
			scratch.Floats.Put(*vector)
			*vector = nil
		case *[]float32:
			scratch.Singles.Put(*vector)
			*vector = nil
		}
	}
}
