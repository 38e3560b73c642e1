package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/scratch"
)

// A message is little-endian 64-bit words: the version, and then its fields in
// order. A vector is its length and then its elements. Floats keep their bits.
const version = 1

// A Message is a *Request or a *Reply.
type Message interface{ fields() []any }

// Encode returns the bytes of a message, in scratch space.
func Encode(m Message) []byte {
	fields := m.fields()
	words := 1 + len(fields)
	for _, field := range fields {
		switch vector := field.(type) {
		case *[]float64:
			words += len(*vector)
		case *[]int:
			words += len(*vector)
		}
	}
	b := scratch.Bytes.Get(8 * words)[:0]
	put := func(word uint64) { b = binary.LittleEndian.AppendUint64(b, word) }
	put(version)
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
		case *[]int:
			put(uint64(len(*field)))
			for _, v := range *field {
				put(uint64(v))
			}
		}
	}
	return b
}

var errMalformed = errors.New("malformed message")

// Decode fills a message from its bytes. Its vectors are in scratch space, and hold no
// more than the bytes do.
func Decode(m Message, b []byte) error {
	ok := true
	take := func() uint64 {
		if ok = ok && len(b) >= 8; !ok {
			return 0
		}
		word := binary.LittleEndian.Uint64(b)
		b = b[8:]
		return word
	}
	takeUpTo := func(limit int) int {
		word := take()
		if ok = ok && word <= uint64(limit); !ok {
			return 0
		}
		return int(word)
	}

	if v := take(); ok && v != version {
		return fmt.Errorf("message has version %d, want %d", v, version)
	}
	for _, field := range m.fields() {
		switch field := field.(type) {
		case *bool:
			*field = takeUpTo(1) == 1
		case *int:
			*field = takeUpTo(math.MaxInt)
		case *uint64:
			*field = take()
		case *float64:
			*field = math.Float64frombits(take())
		case *[]float64:
			*field = scratch.Floats.Get(takeUpTo(len(b) / 8))
			for i := range *field {
				(*field)[i] = math.Float64frombits(take())
			}
		case *[]int:
			*field = make([]int, takeUpTo(len(b)/8))
			for i := range *field {
				(*field)[i] = takeUpTo(math.MaxInt)
			}
		}
	}
	if !ok || len(b) > 0 {
		return errMalformed
	}
	return nil
}

// Release frees a message's vectors for the next, which must not overlap or be used again.
// A wide problem's messages would otherwise soon fill as much memory as its rows do.
func Release(m Message) {
	for _, field := range m.fields() {
		if vector, ok := field.(*[]float64); ok {
			scratch.Floats.Put(*vector)
			*vector = nil
		}
	}
}
