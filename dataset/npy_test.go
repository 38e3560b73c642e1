package dataset_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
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
