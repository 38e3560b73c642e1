//go:build !race

package dataset_test

import (
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/mattest"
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
