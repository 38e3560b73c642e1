package dataset_test

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestAWorkerWithNoDiskReadsMoreRowsThanItsMemoryHolds(t *testing.T) {
	const files, rows = 60, 700 // 11 kB each
	folder := t.TempDir()
	for k := range files {
		mattest.WriteFile(t, filepath.Join(folder, fmt.Sprintf("%02d.csv", k)), []byte("x,y\n"+strings.Repeat(fmt.Sprintf("%d,%d\n", k, -k), rows)))
	}
	source, err := dataset.Open(t.Context(), []string{folder}, dataset.Options{Lazy: true})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = source.Close() }()

	t.Setenv("TMPDIR", filepath.Join(folder, "absent"))
	defer memory.Confine(600_000, "the test has")()
	opener, err := dataset.Under([]string{folder}, dataset.OpenerOptions{})
	if err != nil {
		t.Fatal(err)
	}
	var parts []linalg.StoredRows
	for _, part := range source.Parts() {
		opened, err := opener.Open(t.Context(), part)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = opened.(io.Closer).Close() }()
		parts = append(parts, opened)
	}

	pass := func() (err error) {
		for k, part := range parts {
			right := 0
			err = errors.Join(err, part.Scan(t.Context(), 0, rows, func(b linalg.RowBlock) error {
				for i, y := range b.Targets {
					if y == float64(-k) && b.Features.At(i, 0) == float64(k) {
						right++
					}
				}
				return nil
			}))
			if right != rows {
				t.Errorf("file %d gave %d right rows", k, right)
			}
		}
		return err
	}
	var passes sync.WaitGroup
	for range 2 {
		passes.Go(func() {
			if err := errors.Join(pass(), pass()); err != nil {
				t.Error(err)
			}
		})
	}
	passes.Wait()
}
