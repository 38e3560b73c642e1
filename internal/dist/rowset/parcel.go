package rowset

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math/bits"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// A Parcel is a matrix as bytes that a worker uses in place, and so in this machine's byte order:
// a header, and then the elements row by row, or the starts, columns and values of CSR. A coded
// matrix has a row of its columns' levels, or −1 for numbers, before those that it stores.
type Parcel struct {
	header header
	body   func(context.Context, *bufio.Writer) error
}

// A header is a layout, the rows, the columns and the elements that are stored.
type header [4]int64

// The layouts read as others in the other byte order.
const (
	doubles = iota + 1
	singles
	compressed
	codes
)

const headerSize = int(unsafe.Sizeof(header{}))

func (h header) size() int64 {
	switch layout, rows, elements := h[0], h[1], h[3]; layout {
	case doubles, codes:
		return int64(headerSize) + 8*elements
	case singles:
		return int64(headerSize) + 4*elements
	case compressed:
		return int64(headerSize) + 8*(rows+1) + 16*elements
	}
	return -1
}

// Size returns the number of bytes.
func (p Parcel) Size() int64 { return p.header.size() }

// Write writes them.
func (p Parcel) Write(ctx context.Context, w io.Writer) error {
	buffered := bufio.NewWriterSize(w, 1<<18)
	put(buffered, p.header[:])
	if err := p.body(ctx, buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// put reports whether w is still good. It keeps its error for Flush.
func put[T int64 | float32 | float64](w *bufio.Writer, x []T) bool {
	_, err := w.Write(scratch.As[byte](x))
	return err == nil
}

// PackTargets returns all but the features of some rows, as one long row. It starts with the length
// of each vector and of AllTargets, which is zero for one that is nil, and their values follow in turn.
func PackTargets(b linalg.RowBlock, first, end int) Parcel {
	b = b.Slice(first, end)
	var lengths []float64
	for _, v := range vectors {
		lengths = append(lengths, float64(len(*v.of(&b))))
	}
	lengths = append(lengths, float64(end-first)*float64(widthOf(b)))
	total := int64(len(lengths)) + int64(floats.Sum(lengths))
	return Parcel{header{doubles, 1, total, total}, func(ctx context.Context, w *bufio.Writer) error {
		put(w, lengths)
		for _, v := range vectors {
			put(w, *v.of(&b))
		}
		if b.AllTargets == nil {
			return ctx.Err()
		}
		return packView(view.Of(b.AllTargets)).body(ctx, w)
	}}
}

// PackFeatures returns some rows of a matrix, which it does not copy.
func PackFeatures(b linalg.RowBlock, first, end int) Parcel {
	_, cols := b.Dims()
	switch a := b.Features.(type) {
	case mat.RawMatrixer:
		raw := a.RawMatrix()
		return packRows(doubles, end-first, cols, func(i int) []float64 { return raw.Data[(first+i)*raw.Stride:][:cols] })
	case view.RawMatrixer32:
		raw := a.RawMatrix()
		return packRows(singles, end-first, cols, func(i int) []float32 { return raw.Data[(first+i)*raw.Stride:][:cols] })
	}
	a := view.Of(b.Features).Slice(first, end)
	if stored, coding := a.PlainCodes(); coding != nil {
		return packCodes(stored, coding)
	}
	if a.IsPlainCSR() {
		return packSparse(a)
	}
	return packView(a)
}

func denseHeader(layout int64, rows, cols int) header {
	return header{layout, int64(rows), int64(cols), int64(rows) * int64(cols)}
}

func packRows[T float32 | float64](layout int64, rows, cols int, row func(i int) []T) Parcel {
	return Parcel{denseHeader(layout, rows, cols), func(ctx context.Context, w *bufio.Writer) error {
		for i := 0; i < rows && ctx.Err() == nil && put(w, row(i)); {
			i++
		}
		return ctx.Err()
	}}
}

func packView(a *view.View) Parcel {
	rows, cols := a.Dims()
	return Parcel{denseHeader(doubles, rows, cols), func(ctx context.Context, w *bufio.Writer) error {
		height := max(1, 1<<17/cols)
		band := make([]float64, height*cols)
		for first := 0; first < rows; first += height {
			end := min(rows, first+height)
			err := pass.EachRow(ctx, 1, a.Slice(first, end), func(i int, row []float64) { copy(band[i*cols:], row) })
			if err != nil || !put(w, band[:(end-first)*cols]) {
				return err
			}
		}
		return nil
	}}
}

func packCodes(stored simd.Rows[float64], coding view.Coding) Parcel {
	levels := slices.Repeat([]float64{-1}, len(coding))
	for k, width := range coding.Levels() {
		levels[k] = float64(width)
	}
	return packRows(codes, 1+stored.Rows, stored.Cols, func(i int) []float64 {
		if i == 0 {
			return levels
		}
		return stored.Row(i - 1)
	})
}

func unpackCodes(rows, cols int, data []float64) (mat.Matrix, error) {
	if rows < 2 {
		return nil, errParcel
	}
	levels := map[int]int{}
	for k, width := range data[:cols] {
		if width != -1 {
			levels[k] = int(width)
		}
	}
	return linalg.NewCoded(mat.NewDense(rows-1, cols, data[cols:]), levels)
}

func packSparse(a *view.View) Parcel {
	rows, cols := a.Dims()
	starts := make([]int64, rows+1)
	for i := range rows {
		columns, _ := a.Nonzeros(i, 0, cols)
		starts[i+1] = starts[i] + int64(len(columns))
	}
	return Parcel{header{compressed, int64(rows), int64(cols), starts[rows]}, func(ctx context.Context, w *bufio.Writer) error {
		good, wide := put(w, starts), []int64(nil)
		for i := 0; i < rows && good; i++ {
			columns, _ := a.Nonzeros(i, 0, cols)
			wide = wide[:0]
			for _, j := range columns {
				wide = append(wide, int64(j))
			}
			good = put(w, wide) && ctx.Err() == nil
		}
		for i := 0; i < rows && good; i++ {
			_, values := a.Nonzeros(i, 0, cols)
			good = put(w, values) && ctx.Err() == nil
		}
		return ctx.Err()
	}}
}

var errParcel = errors.New("the rows that were sent are malformed, or in another byte order")

// Aligned returns that many bytes, in which a parcel can be unpacked in place.
func Aligned(size int) []byte { return scratch.As[byte](make([]uint64, size/8+1))[:size:size] }

// Unpack returns the matrix in the bytes of a parcel, which are aligned and not to be trusted.
func Unpack(data []byte) (mat.Matrix, error) {
	if len(data) < headerSize {
		return nil, errParcel
	}
	h, body := header(scratch.As[int64](data[:headerSize])), data[headerSize:]
	if slices.Min(h[1:3]) < 1 || h[3] < 0 || max(h[1], h[3]) > int64(len(body)) || h.size() != int64(len(data)) || h[2] != int64(int(h[2])) {
		return nil, errParcel
	}
	rows, cols, elements := int(h[1]), int(h[2]), int(h[3])
	switch {
	case h[0] == compressed:
		starts, columns, values := body[:8*(rows+1)], body[8*(rows+1):][:8*elements], body[len(body)-8*elements:]
		return linalg.NewCSR(rows, cols, ints(starts), ints(columns), scratch.As[float64](values))
	case elements%rows != 0 || elements/rows != cols:
		return nil, errParcel
	case h[0] == codes:
		return unpackCodes(rows, cols, scratch.As[float64](body))
	case h[0] == singles:
		return linalg.NewDense32(rows, cols, scratch.As[float32](body)), nil
	}
	return mat.NewDense(rows, cols, scratch.As[float64](body)), nil
}

// Join returns the rows of the matrices that PackFeatures and PackTargets gave, with no copy.
func Join(features, targets mat.Matrix) (linalg.RowBlock, error) {
	t, ok := targets.(*mat.Dense)
	if !ok || t.RawMatrix().Rows != 1 || t.RawMatrix().Cols <= len(vectors) {
		return linalg.RowBlock{}, errParcel
	}
	b := linalg.RowBlock{Features: features}
	rows, _ := b.Dims()
	lengths, rest := t.RawRowView(0)[:len(vectors)+1], t.RawRowView(0)[len(vectors)+1:]
	for k, v := range vectors {
		switch {
		case lengths[k] == 0:
		case lengths[k] != float64(rows) || len(rest) < rows:
			return linalg.RowBlock{}, errParcel
		default:
			*v.of(&b), rest = rest[:rows:rows], rest[rows:]
		}
	}
	if b.Targets == nil || lengths[len(vectors)] != float64(len(rest)) || len(rest)%rows != 0 {
		return linalg.RowBlock{}, errParcel
	}
	if len(rest) > 0 {
		b.AllTargets = mat.NewDense(rows, len(rest)/rows, rest)
	}
	return b, nil
}

func ints(b []byte) []int {
	if bits.UintSize == 64 {
		return scratch.As[int](b)
	}
	narrow := make([]int, len(b)/8)
	for i, v := range scratch.As[int64](b) {
		narrow[i] = int(v)
	}
	return narrow
}
