package dataset_test

import (
	"errors"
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
)

func read(t *testing.T, name, content string, opts dataset.Options) (*dataset.Table, error) {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return dataset.Read(path, opts)
}

func refused(t *testing.T, name, content, want string) {
	t.Helper()
	_, err := read(t, name, content, dataset.Options{})
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), name+": ") || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q: got %v, want %q", content, err, want)
	}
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
