package dataset_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func write(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, name, content string, opts dataset.Options) (*dataset.Table, error) {
	return dataset.Read(write(t, name, content), opts)
}

func accepted(t *testing.T, name, content string, want mat.Matrix, sparse bool) *dataset.Table {
	t.Helper()
	table, err := read(t, name, content, dataset.Options{})
	if err != nil {
		t.Fatalf("%.80q: %v", content, err)
	}
	holds(t, fmt.Sprintf("%.80q", content), table, want, sparse)
	return table
}

func holds(t *testing.T, name string, table *dataset.Table, want mat.Matrix, sparse bool) {
	t.Helper()
	mattest.Near(t, name, table.Data, want, 0)
	_, cols := want.Dims()
	if _, isCSR := table.Data.(*linalg.CSR); isCSR != sparse || len(table.Names) != cols {
		t.Errorf("%s: got a %T with %d names", name, table.Data, len(table.Names))
	}
}

func refused(t *testing.T, name, content, want string) {
	t.Helper()
	_, err := read(t, name, content, dataset.Options{})
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), name+": ") || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q: got %v, want %q", content, err, want)
	}
}

// flatten returns the numbers of nested JSON arrays.
func flatten(v any) (flat []float64) {
	if number, ok := v.(float64); ok {
		return []float64{number}
	}
	for _, part := range v.([]any) {
		flat = append(flat, flatten(part)...)
	}
	return flat
}

func TestMissingFileAndFolder(t *testing.T) {
	dir := t.TempDir()
	_, err := dataset.Read(filepath.Join(dir, "none.csv"), dataset.Options{})
	if !errors.Is(err, fs.ErrNotExist) || !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "none.csv") {
		t.Errorf("got %v", err)
	}
	if _, err := dataset.Read(dir, dataset.Options{}); !errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v", err)
	}
}

func TestIndex(t *testing.T) {
	table := dataset.Table{Names: []string{"a", "A", "Price", "1", "twin", "twin"}}
	for column, want := range map[string]int{"a": 0, "A": 1, "price": 2, "1": 3, "2": 1, "6": 5} {
		if got, err := table.Index(column); got != want || err != nil {
			t.Errorf("%q: got %d, want %d: %v", column, got, want, err)
		}
	}
	for column, want := range map[string]string{"twin": "columns 5 and 6", "0": "numbered 1 to 6", "7": `no column "7"`, "cost": "Price"} {
		if _, err := table.Index(column); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", column, err, want)
		}
	}
}

func TestTake(t *testing.T) {
	table := dataset.Table{Names: []string{"a", "b", "c"}, Data: mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6})}
	mattest.NearVec(t, "b", table.Take(1), []float64{2, 5}, 0)
	mattest.Near(t, "rest", table.Data, mat.NewDense(2, 2, []float64{1, 3, 4, 6}), 0)
	if !slices.Equal(table.Names, []string{"a", "c"}) {
		t.Errorf("names are %q", table.Names)
	}
}

func TestTakeKeepsAMatrixSparse(t *testing.T) {
	const content = "1 1:2 2:3\n0\n4 2:5\n"
	whole := mat.NewDense(3, 3, []float64{2, 3, 1, 0, 0, 0, 0, 5, 4})
	for j, rest := range [][]float64{{3, 1, 0, 0, 5, 4}, {2, 1, 0, 0, 0, 4}, {2, 3, 0, 0, 0, 5}} {
		table := accepted(t, "a", content, whole, true)
		mattest.NearVec(t, "column", table.Take(j), mat.Col(nil, j, whole), 0)
		holds(t, "rest", table, mat.NewDense(3, 2, rest), true)
	}
	table := accepted(t, "a", content, whole, true)
	for j := range 3 {
		mattest.NearVec(t, "column", table.Take(0), mat.Col(nil, j, whole), 0)
	}
	if rows, cols := table.Data.Dims(); rows != 0 || cols != 0 {
		t.Errorf("%d × %d is left", rows, cols)
	}
}

func TestTakeFromAnyMatrix(t *testing.T) {
	table := &dataset.Table{Names: []string{"a", "b"}, Data: mat.NewDense(2, 2, []float64{1, 2, 3, 4}).T()}
	mattest.NearVec(t, "a", table.Take(0), []float64{1, 2}, 0)
	holds(t, "rest", table, mat.NewDense(2, 1, []float64{3, 4}), false)
}
