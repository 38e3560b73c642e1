package dataset_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestClaimedColumnsMustBeThere(t *testing.T) {
	for _, fortran := range []bool{false, true} {
		for _, cols := range []int{200_000_000, 3_000_000} {
			file := append(mattest.NPYHeader(2, cols, "<f8", fortran), make([]byte, 64)...)
			for _, path := range []string{write(t, "a.npy.gz", string(gzipped(t, file))), "-"} {
				var err error
				used := mattest.Allocated(func() { _, err = whole(t, path, options{Stdin: bytes.NewReader(file)}) })
				fails(t, err, fault.ErrInput, "ends before the 2 × ")
				if used > 4<<20 {
					t.Errorf("%s: %d bytes were allocated", path, used)
				}
			}
		}
	}
}

// idsAndTargets is a .npy file with the targets 10, 12, 30 and 32 beside two ids, twice each.
func idsAndTargets(descr string, fortran bool, id, other uint64) string {
	elements := []uint64{id, 10, id, 12, other, 30, other, 32}
	if fortran {
		elements = []uint64{id, id, other, other, 10, 12, 30, 32}
	}
	order := map[byte]binary.AppendByteOrder{'<': binary.LittleEndian, '>': binary.BigEndian}[descr[0]]
	file := mattest.NPYHeader(4, 2, descr, fortran)
	for _, e := range elements {
		file = order.AppendUint64(file, e)
	}
	return string(file)
}

func TestLargeIDsStayApart(t *testing.T) {
	for _, c := range []struct {
		kind      string
		id, other uint64
		want      []string
	}{
		{"i8", 1 << 53, 1<<53 + 1, []string{"9007199254740992", "9007199254740993"}},
		{"i8", 1 << 63, 1<<63 + 1, []string{"-9223372036854775808", "-9223372036854775807"}},
		{"u8", math.MaxUint64 - 1, math.MaxUint64, []string{"18446744073709551614", "18446744073709551615"}},
	} {
		for variant := range 4 {
			path := write(t, "a.npy", idsAndTargets("<>"[variant%2:][:1]+c.kind, variant > 1, c.id, c.other))
			var kept []string
			_, err := dataset.Stream(t.Context(), []string{path}, options{Keep: words("1")}, func(b dataset.Batch) error {
				kept = append(kept, b.Kept[0]...)
				return nil
			})
			if err != nil || !slices.Equal(kept, []string{c.want[0], c.want[0], c.want[1], c.want[1]}) {
				t.Errorf("kept %q, want %q: %v", kept, c.want, err)
			}
			table, err := dataset.Read(t.Context(), path, options{Categorical: words("1"), Reference: true})
			must(t, err)
			res, err := sketchopt.LeastSquares(t.Context(), table.Features, table.Targets, sketchopt.Options{Intercept: true})
			must(t, err)
			want := []float64{11, 20}
			if c.want[0] > c.want[1] { // levels that tie as float64 are sorted by their bytes
				want = []float64{31, -20}
			}
			mattest.NearVec(t, fmt.Sprint(c.want), append([]float64{res.Intercept}, res.X...), want, 1e-12)
		}
	}
}

type countedBucket struct {
	*bucket
	requests atomic.Int64
}

func (b *countedBucket) ReadAt(ctx context.Context, object dataset.Object, dst []byte, offset int64) error {
	b.requests.Add(1)
	return b.bucket.ReadAt(ctx, object, dst, offset)
}

func TestRequestsForFortranOrderFollowTheBytes(t *testing.T) {
	for _, shape := range [][2]int{{300, 15_000}, {5000, 1000}, {300_000, 20}} {
		rows, cols := shape[0], shape[1]
		storage := &countedBucket{bucket: newBucket("a", marked(rows, cols, true))}
		next := 0
		visit := func(b linalg.RowBlock) error {
			for i, target := range b.Targets {
				if target != float64(next) || b.Features.At(i, 0) != target || b.Features.At(i, 1) != 0 {
					return fmt.Errorf("row %d is wrong", next)
				}
				next++
			}
			return nil
		}
		check := func(what string, end int, err error) {
			t.Helper()
			most := int64(4 + 2*len(storage.content)>>20)
			if requests := storage.requests.Swap(0); err != nil || next != end || requests > most {
				t.Errorf("%v, %s: got to row %d in %d requests: %v", shape, what, next, requests, err)
			}
		}
		source := open(t, options{Storage: storage}, storage.name)
		check("all", rows, source.Scan(t.Context(), 0, rows, visit))
		next = rows / 2
		check("some", rows/2+9, source.Scan(t.Context(), next, next+9, visit))
		next = 0
		_, err := dataset.Stream(t.Context(), []string{storage.name}, options{Storage: storage, Columns: words("1 2")},
			func(b dataset.Batch) error { return visit(b.RowBlock) })
		check("streamed", rows, err)
	}
}

func TestBadValuesInPlaceAreNamed(t *testing.T) {
	const rows, cols, row = 500, 5, 321
	good := mattest.Random(1, rows, cols)
	good.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, good)
	with := func(j int, v float64) *mat.Dense {
		a := mat.DenseCopyOf(good)
		a.Set(row-1, j, v)
		a.Set(0, 1, math.NaN()) // in a column that is dropped
		return a
	}
	fit := func(opts options, paths ...string) error {
		_, err := sketchopt.Fit(t.Context(), open(t, opts, paths...), sketchopt.LeastSquaresProblem{}, sketchopt.Options{Workers: 3})
		return err
	}
	first := write(t, "a.npy", string(mattest.NPY(good)))
	for want, a := range map[string]*mat.Dense{
		"column 3: NaN stands for a missing value": with(2, math.NaN()),
		"column 5: -Inf is not a finite number":    with(4, math.Inf(-1)),
		"column 1: the weight -2 is negative":      with(0, -2),
	} {
		for _, file := range [][]byte{mattest.NPY(a), mattest.NPYOf(a, "<f4", false), mattest.NPYOf(a, ">f8", true)} {
			storage := newBucket("b.npy", file)
			for _, path := range []string{write(t, "b.npy", string(file)), storage.name} {
				err := fit(options{Weights: "1", Drop: words("2"), Storage: storage}, first, path)
				fails(t, err, fault.ErrInput, "b.npy: row "+strconv.Itoa(row)+", "+want)
			}
		}
	}
	targets := write(t, "y.npy", string(mattest.NPY(with(0, math.Inf(1)).Slice(0, rows, 0, 1))))
	fails(t, fit(options{TargetFiles: []string{targets}}, first), fault.ErrInput, "y.npy: row 321, column 1: +Inf")
}
