package dataset_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestSparseFormatsAsOthersWriteThem(t *testing.T) {
	type sample struct {
		File, Format, Expect string
		Shape                []int
		Labels               []float64
		Values               any
	}
	samples := slices.DeleteFunc(mattest.DataJSON[[]sample](t, "formats/formats.json"), func(s sample) bool { return s.Format != "mtx" && s.Format != "libsvm" })
	if len(samples) == 0 {
		t.Fatal("found no samples")
	}
	causes := map[string]string{
		"bad_complex.mtx": `line 1: the banner has "complex"`, "bad_banner.mtx": "line 1: want a banner",
		"bad_row_index.mtx": "line 5: row 5000", "bad_zero_index.mtx": "line 5: row 0",
		"bad_negative_size.mtx": `line 3: size "-3"`, "bad_truncated.mtx": "line 2: the file is too short",
		"bad_too_many_entries.mtx": "line 7: the file has more", "bad_label.libsvm": "line 2: label",
		"bad_order.libsvm": "line 1: index 1 comes after 2",
	}
	for _, s := range samples {
		table, err := dataset.Read(t.Context(), mattest.DataPath(t, "formats/"+s.File), dataset.Options{NoTarget: s.Format == "mtx"})
		switch {
		case s.Expect == "reject":
			if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), s.File+": "+causes[s.File]) {
				t.Errorf("%s: got %v, want %q", s.File, err, causes[s.File])
			}
		case err != nil:
			t.Error(err)
		default:
			if s.Format == "libsvm" {
				mattest.NearVec(t, s.File, table.Targets, s.Labels, 0)
			}
			holds(t, s.File, table, mat.NewDense(s.Shape[0], s.Shape[1], flatten(s.Values)), !strings.HasPrefix(s.File, "array"))
		}
	}
}

func TestShapesOfRealFiles(t *testing.T) {
	for file, want := range map[string]struct{ rows, cols, sparseEntries int }{
		"sparse/illc1033.mtx":               {1033, 320, 4732},
		"sparse/illc1033_rhs1.mtx":          {1033, 1, 0},
		"sparse/well1850.mtx":               {1850, 712, 8758},
		"sparse/well1850_rhs1.mtx":          {1850, 1, 0},
		"classification/agaricus.libsvm":    {6513, 126 + 1, 143286 + 6513},
		"classification/heart_scale.libsvm": {270, 13 + 1, 3378 + 270},
	} {
		table, err := whole(t, mattest.DataPath(t, file), dataset.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var entries []float64
		if sparse, ok := table.Features.(*linalg.CSR); ok {
			_, _, entries = sparse.RawCSR()
		}
		if rows, cols := table.Features.Dims(); rows != want.rows || cols != want.cols || len(entries) != want.sparseEntries {
			t.Errorf("%s is %d × %d with %d sparse entries, want %+v", file, rows, cols, len(entries), want)
		}
	}
}

func TestEntriesAreNotAllocatedOneByOne(t *testing.T) {
	const entries = 100_000
	for name, content := range map[string]string{
		"a.libsvm": strings.Repeat("1 100000:0.5\n", entries),
		"a.mtx":    fmt.Sprintln(banner+"coordinate real general\n2 2", entries) + strings.Repeat("2 1 0.5\n", entries),
	} {
		path := write(t, name, content)
		allocations := testing.AllocsPerRun(1, func() {
			if _, err := whole(t, path, dataset.Options{}); err != nil {
				t.Fatal(err)
			}
		})
		if mattest.Exceeds(allocations, entries/100) {
			t.Errorf("%s took %v allocations", name, allocations)
		}
	}
}
