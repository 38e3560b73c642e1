package parquet_test

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestShardsBesideOtherFormats(t *testing.T) {
	file, err := os.ReadFile("testdata/shop.parquet") // red,1.5,yes and pink,null,no
	if err != nil {
		t.Fatal(err)
	}
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	if _, err := zipper.Write(file); err != nil || zipper.Close() != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for name, content := range map[string][]byte{"1.parquet": file, "2.csv": []byte("Sold,Size,Colour\nno,2,blue\n"), "3.parquet.gz": packed.Bytes()} {
		mattest.WriteFile(t, filepath.Join(dir, name), content)
	}

	opts := dataset.Options{Categorical: []string{"colour"}, TwoClasses: true, DropIncomplete: true}
	table, err := dataset.Read(t.Context(), "-", dataset.Options{Columns: []string{"size"}, NoTarget: true, DropIncomplete: true, Stdin: bytes.NewReader(file)})
	if err != nil || table.Features.At(0, 0) != 1.5 || table.Incomplete != 1 {
		t.Errorf("a pipe gave %+v: %v", table, err)
	}
	source, err := dataset.Open(t.Context(), []string{dir}, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = source.Close() })
	opener, err := dataset.Under([]string{dir}, dataset.OpenerOptions{})
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	for _, part := range source.Parts() {
		rows, err := opener.Open(t.Context(), part)
		if err == nil {
			err = rows.Scan(t.Context(), 0, part.Rows, func(b linalg.RowBlock) error {
				got = slices.Concat(got, mat.Row(nil, 0, b.Features), b.Targets)
				return nil
			})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	mattest.NearVec(t, "blue, red, size and sold", got, []float64{0, 1, 1.5, 1, 1, 0, 2, 0, 0, 1, 1.5, 1}, 0)
}

func TestMissingMarkersAndTheIndex(t *testing.T) {
	opts := dataset.Options{NoTarget: true, Missing: []string{"2.5"}, DropIncomplete: true, Keep: []string{"index"}}
	sum, err := dataset.Stream(t.Context(), []string{"testdata/pandas.parquet"}, opts, func(b dataset.Batch) error {
		if !slices.Equal(b.Incomplete, []int{1}) || !slices.Equal(b.Kept[0], []string{"9", "4", "7"}) {
			t.Errorf("got %+v", b)
		}
		return nil
	})
	if err != nil || sum.Incomplete != 1 {
		t.Errorf("got %+v: %v", sum, err)
	}
	opts = dataset.Options{NoTarget: true, Columns: []string{"colour"}, Categorical: []string{"colour"}, Missing: []string{"pink"}}
	if _, err := dataset.Read(t.Context(), "testdata/shop.parquet", opts); err == nil || !strings.Contains(err.Error(), `row 2, column "colour": "pink" stands for a missing`) {
		t.Errorf("got %v", err)
	}
}
