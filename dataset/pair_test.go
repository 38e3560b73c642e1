package dataset_test

import (
	"path/filepath"
	"testing"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
)

func TestTargetFilesArePairedByName(t *testing.T) {
	for _, c := range []struct{ features, targets string }{
		{"part1.csv part10.csv", "part1_y.csv part10_y.csv"},
		{"x_jan.csv x_jan2.txt", "jan_y.tsv jan2_y.csv"},
	} {
		x, y := words(c.features), words(c.targets)
		source := open(t, options{TargetFiles: []string{folderOf(t, y[0], "2\n4\n", y[1], "6\n8\n")}}, folderOf(t, x[0], "1\n2\n", x[1], "3\n4\n"))
		givesAll(t, source, rows(1, 1, 2, 2, 4, 3, 6, 4, 8))
		warns(t, source.Summary(), "")
	}
}

func TestAFolderWhoseNumbersAreOutOfOrder(t *testing.T) {
	dir := folderOf(t, "p2.csv", "1\n", "p10.csv", "3\n")
	opts := options{TargetFiles: []string{write(t, "y.csv", "2\n6\n")}}
	_, err := dataset.Read(t.Context(), dir, opts)
	fails(t, err, fault.ErrInput, "p10.csv comes before p2.csv", "name the files")
	givesAll(t, open(t, opts, filepath.Join(dir, "p2.csv"), filepath.Join(dir, "p10.csv")), rows(1, 1, 2, 3, 6))

	sum, err := dataset.Stream(t.Context(), []string{dir}, options{NoTarget: true}, func(dataset.Batch) error { return nil })
	must(t, err)
	warns(t, sum, "p10.csv comes before p2.csv")
}
