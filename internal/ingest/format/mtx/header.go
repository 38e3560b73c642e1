package mtx

import (
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/ingest/format/content"
	"github.com/sketchopt/sketchopt/internal/ingest/format/text"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
)

type header struct {
	coordinate, integer, pattern bool
	// mirror is the factor from an entry to its image across the diagonal, or 0 if the
	// matrix is general.
	mirror              float64
	rows, cols, entries int
}

func readHeader(lines *scanner, c *content.Content) (h header, err error) {
	if err := h.readBanner(lines); err != nil {
		return h, err
	}
	lines.comments = true // not before, as it would hide the banner
	if err := h.readSizes(lines); err != nil {
		return h, err
	}
	return h, h.checkRoom(lines, c)
}

func (h *header) readBanner(lines *scanner) error {
	if !lines.scan() {
		return lines.missing("its Matrix Market banner")
	}
	// SciPy adds unsigned-integer, and calls a real matrix hermitian if it is told to.
	choices := [][]string{
		{"matrix"}, {"array", "coordinate"}, {"real", "integer", "unsigned-integer", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	}
	words := make([]string, len(choices))
	if !strings.EqualFold(string(lines.fields[0]), banner) || len(lines.fields) != 1+len(choices) {
		return lines.errorf("want a banner such as %q", banner+" matrix coordinate real general")
	}
	for k, word := range lines.fields[1:] {
		words[k] = strings.ToLower(string(word))
		if !slices.Contains(choices[k], words[k]) {
			return lines.errorf("the banner has %s; want %s", text.Quote(word), strings.Join(choices[k], " or "))
		}
	}
	h.coordinate, h.integer, h.pattern = words[1] == "coordinate", strings.HasSuffix(words[2], "integer"), words[2] == "pattern"
	h.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[3]]
	switch {
	case h.pattern && !h.coordinate:
		return lines.errorf("a pattern cannot be an array")
	case words[2] == "unsigned-integer" && h.mirror < 0: // SciPy finds this where a sum wraps round
		return lines.errorf("unsigned integers cannot be skew-symmetric: write the matrix as general")
	}
	return nil
}

func (h *header) readSizes(lines *scanner) error {
	if !lines.scan() {
		return lines.missing("the size of its matrix")
	}
	sizes, want := []*int{&h.rows, &h.cols}, "rows and columns"
	if h.coordinate {
		sizes, want = append(sizes, &h.entries), "rows, columns and entries"
	}
	if len(lines.fields) != len(sizes) {
		return lines.errorf("has %d fields; want the numbers of %s", len(lines.fields), want)
	}
	for k, size := range sizes {
		var err error
		*size, err = text.Count(lines.fields[k])
		if err != nil {
			return lines.errorf("size %w", err)
		}
	}
	switch {
	case h.rows == 0 || h.cols == 0:
		return lines.errorf("a %d × %d matrix has no data", h.rows, h.cols)
	case h.mirror != 0 && h.rows != h.cols:
		return lines.errorf("a matrix with symmetry must be square, not %d × %d", h.rows, h.cols)
	}
	return nil
}

// checkRoom checks the sizes against the file and the machine, before anything is
// allocated. Only then can an array's entries be counted without overflow.
func (h *header) checkRoom(lines *scanner, c *content.Content) error {
	rows, cols, entries := float64(h.rows), float64(h.cols), float64(h.entries)
	values := rows * cols
	switch {
	case h.coordinate:
		values = valuesPerRow*rows + valuesPerEntry*float64(h.copies())*entries
	case h.mirror == 0:
		entries = rows * cols
	default:
		entries = rows * (rows + h.mirror) / 2
	}
	// A field is at least a digit and a space.
	if c.Under(2 * float64(h.fields()) * entries) {
		return lines.errorf("the file is too short for the %.0f entries that it declares", entries)
	}
	if err := memory.Check("its matrix", values+records.ValuesPerColumn*cols); err != nil {
		return lines.errorf("%w", err)
	}
	// Even empty rows take gigabytes to lay out, and minutes to fit.
	const manyRows, rowsPerEntry = 1 << 26, 1e4
	if rows > manyRows && rows > rowsPerEntry*entries {
		return lines.errorf("nearly all of the %d rows are empty, as there are %d entries: correct the size, or leave those rows out", h.rows, h.entries)
	}
	h.entries = int(entries)
	return nil
}

// fields is the length of an entry's line.
func (h *header) fields() int {
	switch {
	case h.pattern:
		return 2
	case h.coordinate:
		return 3
	}
	return 1
}

// copies is the most elements that one entry sets.
func (h *header) copies() int {
	if h.mirror != 0 {
		return 2
	}
	return 1
}
