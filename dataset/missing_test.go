package dataset_test

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestMissingMarkersInEveryFormat(t *testing.T) {
	a := mat.NewDense(3, 2, []float64{1, 2, -999.9, 4, 5, 6})
	for name, content := range map[string]string{
		"a.csv":       string(csvOf("", a)),
		"doubles.npy": string(mattest.NPY(a)),
		"singles.npy": string(mattest.NPYOf(a, "<f4", true)),
		"a.mtx":       "%%MatrixMarket matrix array real general\n3 2\n1\n-999.9\n5\n2\n4\n6\n",
	} {
		path, opts := write(t, name, content), options{Missing: []string{"-999.9"}}
		_, err := dataset.Open(t.Context(), []string{path}, opts)
		fails(t, err, fault.ErrInput, " 2, column 1", "stands for a missing value")
		opts.DropIncomplete = true
		readsAs(t, path, opts, "x1", rows(1, 1, 2, 5, 6))
	}
	_, err := read(t, "a.svm", "1 1:-999\n", options{Missing: []string{"-999"}})
	fails(t, err, fault.ErrInput, "is sparse")
}

func TestEmptyRowsKeepTheirPlaceInAStream(t *testing.T) {
	const many = 300_000 // blank lines end some chunk
	allButTheEnds := make([]int, many)
	for i := range allButTheEnds {
		allButTheEnds[i] = i + 1
	}
	for content, want := range map[string][]int{
		"x\n1\n\n3\n\n\n":                                {1},
		"x\r\n\r\n1\r\n\"\"\r\n":                         {0, 2},
		"x,y\n1,2\n\n,\n3,4\n":                           {1},
		"x\n1\n" + strings.Repeat(" \n", many) + "3\n\n": allButTheEnds,
	} {
		path, before := write(t, "a.csv", content), 0
		var got []int
		_, err := dataset.Stream(t.Context(), []string{path}, options{NoTarget: true, DropIncomplete: true, Keep: words("x")}, func(b dataset.Batch) error {
			for _, i := range b.Incomplete {
				got = append(got, before+i)
			}
			before += len(b.Kept[0])
			return nil
		})
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%.20q: %d rows are incomplete, want %d: %v", content, len(got), len(want), err)
		}
		table, err := whole(t, path, options{})
		must(t, err)
		warns(t, table.Summary, "all their fields are empty")
	}
}
