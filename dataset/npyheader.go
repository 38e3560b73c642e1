package dataset

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/sketchopt/sketchopt/internal/fault"
)

var npyMagic = []byte("\x93NUMPY")

type npyHeader struct {
	descr   string
	fortran bool
	shape   []int
	// length is in bytes, from the start of the file.
	length int
}

// The header is a Python dictionary of these keys, in any order and spacing.
var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]+)['"]|\[)`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShapes  = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)

	errNPYHeader = fault.Input("has a damaged .npy header")
)

func readNPYHeader(r *bufio.Reader) (npyHeader, error) {
	text, length, err := readNPYDictionary(r)
	if err != nil {
		return npyHeader{}, err
	}
	descr, fortran, shape := npyDescr.FindStringSubmatch(text), npyFortran.FindStringSubmatch(text), npyShapes.FindStringSubmatch(text)
	if descr == nil || fortran == nil || shape == nil {
		return npyHeader{}, errNPYHeader
	}
	header := npyHeader{descr: cmp.Or(descr[1], "records"), fortran: fortran[1] == "True", length: length}
	for digits := range strings.FieldsFuncSeq(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(digits)
		if err != nil {
			return npyHeader{}, errNPYHeader
		}
		header.shape = append(header.shape, n)
	}
	return header, nil
}

// readNPYDictionary reads past the magic, the version and the length, which has two
// bytes in version 1 and four after it.
func readNPYDictionary(r *bufio.Reader) (text string, end int, err error) {
	const versionAt, lengthAt, longest = 6, 8, 1 << 16
	start, err := r.Peek(lengthAt + 4)
	if err != nil {
		return "", 0, ifEnded(err, errNPYHeader)
	}
	textAt, length := lengthAt+4, binary.LittleEndian.Uint32(start[lengthAt:])
	switch version := start[versionAt]; {
	case version == 1:
		textAt, length = lengthAt+2, length&0xffff
	case version != 2 && version != 3:
		return "", 0, fault.Input("is .npy version %d; want 1, 2 or 3", version)
	case length > longest:
		return "", 0, errNPYHeader
	}
	all := make([]byte, textAt+int(length))
	if _, err := io.ReadFull(r, all); err != nil {
		return "", 0, ifEnded(err, errNPYHeader)
	}
	return string(all[textAt:]), len(all), nil
}
