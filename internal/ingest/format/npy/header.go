package npy

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

// The header is a Python dictionary of these keys, in any order and spacing.
var (
	descrKey   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]+)['"]|\[)`)
	fortranKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)

	errHeader = fault.Input("has a damaged .npy header")
)

func readHeader(r *bufio.Reader) (a Array, err error) {
	text, length, err := readDictionary(r)
	if err != nil {
		return a, err
	}
	descr, fortran, sizes := descrKey.FindStringSubmatch(text), fortranKey.FindStringSubmatch(text), shapeKey.FindStringSubmatch(text)
	if descr == nil || fortran == nil || sizes == nil {
		return a, errHeader
	}
	var shape []int
	for digits := range strings.FieldsFuncSeq(sizes[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(digits)
		if err != nil {
			return a, errHeader
		}
		shape = append(shape, n)
	}
	element := elementOf(descr[1])
	switch {
	case element.decode == nil:
		return a, fault.Input("has elements of type %.60s; want floats of 32 or 64 bits, integers or booleans", cmp.Or(descr[1], "records"))
	case len(shape) != 1 && len(shape) != 2:
		return a, fault.Input("has %d dimensions; want a matrix or a vector", len(shape))
	}
	return Array{Rows: shape[0], Cols: append(shape, 1)[1], Start: length, Fortran: fortran[1] == "True", element: element}, nil
}

// readDictionary reads past the magic, the version and the length, which has two
// bytes in version 1 and four after it.
func readDictionary(r *bufio.Reader) (text string, end int, err error) {
	const versionAt, lengthAt, longest = 6, 8, 1 << 16
	start, err := r.Peek(lengthAt + 4)
	if err != nil {
		return "", 0, records.IfEnded(err, errHeader)
	}
	textAt, length := lengthAt+4, binary.LittleEndian.Uint32(start[lengthAt:])
	switch version := start[versionAt]; {
	case version == 1:
		textAt, length = lengthAt+2, length&0xffff
	case version != 2 && version != 3:
		return "", 0, fault.Input("is .npy version %d; want 1, 2 or 3", version)
	case length > longest:
		return "", 0, errHeader
	}
	all := make([]byte, textAt+int(length))
	if _, err := io.ReadFull(r, all); err != nil {
		return "", 0, records.IfEnded(err, errHeader)
	}
	return string(all[textAt:]), len(all), nil
}
