package dataset_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

var longAgo = time.Unix(1e9, 0)

func writeLongAgo(t *testing.T, path string, content []byte) string {
	must(t, os.Chtimes(mattest.WriteFile(t, path, content), longAgo, longAgo))
	return path
}

func TestChangeIsAnError(t *testing.T) {
	a := counts(1, 5, 3)
	for name, content := range map[string][]byte{"a.npy": mattest.NPY(a), "a.csv": csvOf("", a)} {
		for how, change := range map[string]func(path string) error{
			"touched": func(path string) error { return os.Chtimes(path, time.Now(), time.Now()) },
			"removed": os.Remove,
			"longer": func(path string) error {
				return errors.Join(os.Truncate(path, int64(len(content)+1)), os.Chtimes(path, longAgo, longAgo))
			},
			"replaced": func(path string) error { return os.Rename(writeLongAgo(t, path+".new", content), path) },
		} {
			t.Run(name+" "+how, func(t *testing.T) {
				path := writeLongAgo(t, filepath.Join(t.TempDir(), name), content)
				source := open(t, dataset.Options{Lazy: true}, path)
				if name == "a.npy" {
					during := source.Scan(t.Context(), 0, 5, func(linalg.RowBlock) error { return change(path) })
					fails(t, during, fault.ErrInput, path+": changed")
				} else {
					_, err := dataset.Open(t.Context(), []string{path}, dataset.Options{Progress: func(_, _ int64) { _ = change(path) }})
					fails(t, err, fault.ErrInput, path+": changed")
				}
				before := source.Scan(t.Context(), 0, 5, func(linalg.RowBlock) error {
					t.Error("a changed file was read")
					return nil
				})
				fails(t, before, fault.ErrInput, path+": changed")
			})
		}
	}
}

func TestChangedTargetsAreNamed(t *testing.T) {
	targets := write(t, "y.csv", "1\n")
	source := open(t, dataset.Options{TargetFiles: []string{targets}, Lazy: true}, write(t, "a.csv", "1,2\n"))
	mattest.WriteFile(t, targets, []byte("10\n"))
	fails(t, source.Scan(t.Context(), 0, 1, ignore), fault.ErrInput, targets+": changed")
}

func TestTruncationUnderAKernel(t *testing.T) {
	needsMapping(t)
	const rows, cols = 4000, 129
	content := mattest.NPY(mattest.Random(1, rows, cols))
	for name, kernel := range map[string]func(a mat.Matrix){
		"At":   func(a mat.Matrix) { t.Log(a.At(rows-1, 0)) },
		"SJLT": func(a mat.Matrix) { sjlt.Sketch{Rows: 500, Nonzeros: 8, Threads: 4}.Apply(new(mat.Dense), a) },
	} {
		path := mattest.WriteFile(t, filepath.Join(t.TempDir(), "a.npy"), content)
		err := open(t, dataset.Options{}, path).Scan(t.Context(), 0, rows, func(b linalg.RowBlock) error {
			must(t, os.Truncate(path, int64(len(content)/2)))
			kernel(b.Features)
			t.Errorf("%s read beyond the end of the file", name)
			return nil
		})
		fails(t, err, fault.ErrInput, path+": changed")
	}
}

func TestStampCoversASmallFile(t *testing.T) {
	path, content := filepath.Join(t.TempDir(), "a.npy"), mattest.NPY(mat.NewDense(100_000, 2, nil))
	stamp := func() string {
		return open(t, dataset.Options{}, writeLongAgo(t, path, content)).Parts()[0].Stamp
	}
	seen := map[string]bool{stamp(): true}
	if !seen[stamp()] {
		t.Error("the same file has another stamp")
	}
	for _, at := range []int{200, 32 << 10, 777_777, len(content) - 1} {
		content[at]++
		if seen[stamp()] {
			t.Errorf("the stamp misses byte %d", at)
		}
		seen[stamp()] = true
	}
}
