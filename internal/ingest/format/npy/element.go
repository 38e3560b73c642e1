package npy

import (
	"encoding/binary"
	"slices"
	"strconv"
	"strings"
	"unsafe"
)

// An element is a type of number in a .npy file.
type element struct {
	size int
	// nativeFloat says that the bytes are a float32 or a float64 of this machine.
	nativeFloat bool
	// decode converts the elements in src to dst[0], dst[step] and so on.
	decode func(dst []float64, step int, src []byte)
	// spell writes an integer of 64 bits, which a float64 may not hold. It is nil for other types.
	spell func(src []byte) string
}

// elementOf returns the type that a name such as '<f8' stands for, or else the zero value.
func elementOf(descr string) element {
	if len(descr) != 3 || !strings.ContainsAny(descr[:1], "<>|") {
		return element{}
	}
	bigEndian := binary.NativeEndian.Uint16([]byte{0, 1}) == 1
	swap := (descr[0] == '>') != bigEndian
	return element{
		size:        int(descr[2] - '0'),
		nativeFloat: descr[1] == 'f' && !swap,
		decode: map[string]func([]float64, int, []byte){
			"f8": decoder[float64](swap), "f4": decoder[float32](swap),
			"i8": decoder[int64](swap), "i4": decoder[int32](swap), "i2": decoder[int16](swap), "i1": decoder[int8](false),
			"u8": decoder[uint64](swap), "u4": decoder[uint32](swap), "u2": decoder[uint16](swap), "u1": decoder[uint8](false),
			"b1": decodeBooleans,
		}[descr[1:]],
		spell: speller(descr),
	}
}

func speller(descr string) func(src []byte) string {
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	switch descr[1:] {
	case "i8":
		return func(src []byte) string { return strconv.FormatInt(int64(order.Uint64(src)), 10) }
	case "u8":
		return func(src []byte) string { return strconv.FormatUint(order.Uint64(src), 10) }
	}
	return nil
}

type number interface {
	float64 | float32 | int64 | int32 | int16 | int8 | uint64 | uint32 | uint16 | uint8
}

func decoder[T number](swap bool) func(dst []float64, step int, src []byte) {
	return func(dst []float64, step int, src []byte) {
		// A copy is aligned, and its bytes may be swapped.
		var batch [64]T
		size := int(unsafe.Sizeof(batch[0]))
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&batch)), len(batch)*size)
		for at := 0; len(src) > 0; {
			n := copy(bytes, src)
			src = src[n:]
			for e := 0; swap && e < n; e += size {
				slices.Reverse(bytes[e : e+size])
			}
			for _, v := range batch[:n/size] {
				dst[at] = float64(v)
				at += step
			}
		}
	}
}

func decodeBooleans(dst []float64, step int, src []byte) {
	for e, b := range src {
		dst[e*step] = float64(min(b, 1))
	}
}
