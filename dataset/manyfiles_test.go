package dataset_test

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/linalg"
)

const manyFiles, rowsEach = 200, 20

// manyParts has a column of its own for each row, or one of few columns that all the files share.
func manyParts(t *testing.T, extension string, columns int) (dir string, opts options) {
	var files []string
	for k := range manyFiles {
		var text strings.Builder
		if extension == "csv" {
			text.WriteString("g,y\n")
			opts.Categorical = words("g")
		}
		for i := k * rowsEach; i < (k+1)*rowsEach; i++ {
			if extension == "csv" {
				fmt.Fprintf(&text, "level%04d,%d\n", i%columns, i)
			} else {
				fmt.Fprintf(&text, "%d %d:1\n", i, 1+i%columns)
			}
		}
		files = append(files, fmt.Sprintf("%03d.%s", k, extension), text.String())
	}
	return folderOf(t, files...), opts
}

func TestSmallSparseFilesMakeOneBlock(t *testing.T) {
	const columns = 300
	want := mat.NewDense(manyFiles*rowsEach, columns+1, nil)
	for i := range manyFiles * rowsEach {
		want.Set(i, i%columns, 1)
		want.Set(i, columns, float64(i))
	}
	dir, opts := manyParts(t, "csv", columns)
	for _, opts.Lazy = range []bool{false, true} {
		source, blocks := open(t, opts, dir), 0
		must(t, source.Scan(t.Context(), 7, 3000, func(linalg.RowBlock) error {
			blocks++
			return nil
		}))
		if blocks != 1 {
			t.Errorf("got %d blocks", blocks)
		}
		gives(t, source, split(want, columns+1, 0), 0, 7, 333)
	}
}

func TestCommonMustBeTheRecipes(t *testing.T) {
	dir, opts := manyParts(t, "csv", 100)
	part := open(t, opts, dir).Parts()[0]
	for _, common := range []string{"", strings.Replace(string(part.Common), "level", "Level", 1)} {
		part.Common = []byte(common)
		opener, err := dataset.Under([]string{dir}, dataset.OpenerOptions{})
		must(t, err)
		_, err = opener.Open(t.Context(), part)
		fails(t, err, fault.ErrInput, "recipe")
	}
}
