package dataset_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func npyFile(descr, fortran, shape string, values any) string {
	// This is not as NumPy writes it, but as the format allows.
	header := fmt.Sprintf("{\"fortran_order\":%s, 'descr': '%s', 'shape': %s}\n", fortran, descr, shape)
	file := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))
	order := map[bool]binary.ByteOrder{false: binary.LittleEndian, true: binary.BigEndian}[descr[0] == '>']
	file, _ = binary.Append(append(file, header...), order, values)
	return string(file)
}

func TestNPYTypesAndOrders(t *testing.T) {
	for content, want := range map[string]*mat.Dense{
		npyFile("<f8", "False", "(2, 3)", []float64{1, 2, 3, 4, 5, 6}): mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6}),
		npyFile(">f4", "True", "(2, 3)", []float32{1, 2, 3, 4, 5, 6}):  mat.NewDense(2, 3, []float64{1, 3, 5, 2, 4, 6}),
		npyFile("|i1", "False", "(2,)", []int8{-1, 2}):                 mat.NewDense(2, 1, []float64{-1, 2}),
		npyFile(">i2", "False", "(2,)", []int16{-1, 2}):                mat.NewDense(2, 1, []float64{-1, 2}),
		npyFile("<i4", "False", "(2,)", []int32{-1, 2}):                mat.NewDense(2, 1, []float64{-1, 2}),
		npyFile("<i8", "False", "(2,)", []int64{-1, 2}):                mat.NewDense(2, 1, []float64{-1, 2}),
		npyFile("<u2", "False", "(1,)", []uint16{1 << 15}):             mat.NewDense(1, 1, []float64{1 << 15}),
		npyFile("<u4", "False", "(1,)", []uint32{1 << 31}):             mat.NewDense(1, 1, []float64{1 << 31}),
		npyFile("<u8", "False", "(1,)", []uint64{1 << 63}):             mat.NewDense(1, 1, []float64{1 << 63}),
		npyFile("|b1", "False", "(2,)", []bool{true, false}):           mat.NewDense(2, 1, []float64{1, 0}),
	} {
		table, err := read(t, "a.npy", content, dataset.Options{})
		if err != nil {
			t.Fatalf("%q: %v", content, err)
		}
		mattest.Near(t, fmt.Sprintf("%q", content), table.Features, want, 0)
	}
}

func TestBadNPYNamesTheCause(t *testing.T) {
	four := []float64{1, 2, math.NaN(), 4}
	for content, want := range map[string]string{
		npyFile("<f8", "True", "(2, 2)", four):                    "row 1, column 2: NaN",
		npyFile("<f8", "False", "(2,)", four):                     "more bytes",
		npyFile("<f8", "False", "(3, 1)", four[:2]):               "ends before the 3 × 1",
		npyFile("<f8", "False", "(2000000000, 2000000000)", four): "ends before",
		npyFile("<f8", "False", "(0, 3)", four[:0]):               "no rows",
		npyFile("<f8", "False", "(1, 2, 2)", four):                "3 dimensions",
		npyFile("<f8", "False", "(2, x)", four):                   "damaged",
		npyFile("<c16", "False", "(2,)", four):                    "<c16",
		"\x93NUMPY\x02\x00\xff\xff\xff\xff{'descr'":               "damaged",
		"\x93NUMPY\x04\x00\x10\x00\x00\x00{'descr'":               "version 4",
		"a,b\n1,2\n": "does not start as a .npy",
	} {
		refused(t, "a.npy", content, want)
	}
	whole := npyFile("<f8", "False", "(2,)", four[:2])
	for n := range whole {
		refused(t, "a.npy", whole[:n], "")
	}
}

func TestNPYAsNumPyWritesIt(t *testing.T) {
	type sample struct {
		File, Format, Expect string
		Shape                []int
		Values               any
	}
	samples := slices.DeleteFunc(mattest.DataJSON[[]sample](t, "formats/formats.json"), func(s sample) bool { return s.Format != "npy" })
	if len(samples) == 0 {
		t.Fatal("found no samples")
	}
	causes := map[string]string{
		"bad_3d_big_endian.npy": "3 dimensions", "bad_structured.npy": "type records", "bad_complex.npy": "type <c", "bad_nonfinite.npy": "NaN stands for",
	}
	for _, s := range samples {
		table, err := whole(t, mattest.DataPath(t, "formats/"+s.File), dataset.Options{})
		if (s.Expect == "reject") != errors.Is(err, fault.ErrInput) || !strings.Contains(fmt.Sprint(err), causes[s.File]) {
			t.Errorf("%s: got %v, want to %s it", s.File, err, s.Expect)
		} else if s.Expect == "accept" {
			mattest.Near(t, s.File, table.Features, mat.NewDense(s.Shape[0], append(s.Shape, 1)[1], flatten(s.Values)), 0)
		}
	}
}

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

func TestAFileLargerThanMemoryComesInBlocksThatFit(t *testing.T) {
	const rows, cols, room = 5000, 101, 4e6
	table := mattest.Random(1, rows, cols)
	source, err := dataset.Open(t.Context(), []string{mattest.WriteNPY(t, filepath.Join(t.TempDir(), "a.npy"), table)}, dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = source.Close() })
	defer memory.Confine(room, "the test has")()
	next := 7
	err = source.Scan(t.Context(), next, rows, func(b linalg.RowBlock) error {
		count := len(b.Targets)
		if 8*count*cols > room/16 {
			t.Errorf("a block has %d rows", count)
		}
		mattest.Near(t, "features", b.Features, table.Slice(next, next+count, 0, cols-1), 0)
		next += count
		return nil
	})
	if err != nil || next != rows {
		t.Errorf("it ended at row %d: %v", next, err)
	}
}
