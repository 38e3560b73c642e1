//go:build !race

package dataset_test

import (
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestReadHoldsTheMatrixOnce(t *testing.T) {
	const rows, cols = 200_000, 10
	path := write(t, "a.csv", strings.Repeat(strings.Repeat("0.123456,", cols-1)+"1\n", rows))
	allocated := mattest.Allocated(func() {
		_, err := dataset.Read(t.Context(), path, options{Threads: 1})
		must(t, err)
	})
	if allocated > 1.5*8*rows*cols {
		t.Errorf("allocated %d bytes for a matrix of %d", allocated, 8*rows*cols)
	}
}

func TestCostIsNotFilesTimesColumns(t *testing.T) {
	const few, many = 100, manyFiles * rowsEach
	for _, extension := range words("csv svm") {
		cost := func(columns int) (allocated uint64, recipes int) {
			dir, opts := manyParts(t, extension, columns)
			allocated = mattest.Allocated(func() {
				source := open(t, opts, dir)
				opener, err := dataset.Under(source.Files(), dataset.OpenerOptions{})
				must(t, err)
				for _, part := range source.Parts() {
					rows, err := opener.Open(t.Context(), part)
					must(t, err)
					must(t, rows.Scan(t.Context(), 0, part.Rows, ignore))
					recipes += len(part.Recipe)
				}
			})
			return allocated, recipes
		}
		narrow, _ := cost(few)
		wide, recipes := cost(many)
		if limit := narrow + 4*manyFiles*many; wide > limit || recipes > 1000*manyFiles {
			t.Errorf("%s: allocated %d bytes, of %d allowed; the recipes have %d", extension, wide, limit, recipes)
		}
	}
}
