package dataset_test

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestFitOnFiles(t *testing.T) {
	a := counts(1, 300, 5)
	dir := folderOf(t,
		"1.npy", string(mattest.NPY(rowsOf(a, 0, 40))),
		"2.csv", string(csvOf("", rowsOf(a, 40, 130))),
		"3.npy", string(mattest.NPYOf(rowsOf(a, 130, 300), "<f4", false)))
	for column, target := range map[string]int{"1": 1, "3": 3, "5": 5} {
		rows := split(a, target, 0)
		var want mat.VecDense
		must(t, want.SolveVec(rows.Features, mat.NewVecDense(300, rows.Targets)))
		res, err := sketchopt.Fit(t.Context(), open(t, dataset.Options{Target: column}, dir), sketchopt.LeastSquaresProblem{}, sketchopt.Options{})
		must(t, err)
		mattest.NearVec(t, "x", res.X, want.RawVector().Data, 1e-9)
	}

	a.Set(5, 1, math.NaN())
	mattest.WriteNPY(t, filepath.Join(dir, "4.npy"), a)
	_, err := sketchopt.Fit(t.Context(), open(t, dataset.Options{}, dir), sketchopt.LeastSquaresProblem{}, sketchopt.Options{})
	fails(t, err, sketchopt.ErrInput, "4.npy", "row 6, column 2")
}

// A truncating source cuts its file short just as a solver is about to read a block.
type truncating struct {
	*dataset.Source
	cut func() error
}

func (s truncating) Scan(ctx context.Context, first, end int, visit func(linalg.RowBlock) error) error {
	return s.Source.Scan(ctx, first, end, func(b linalg.RowBlock) error {
		if err := s.cut(); err != nil {
			return err
		}
		return visit(b)
	})
}

func TestTruncationDuringASolve(t *testing.T) {
	content := mattest.NPY(mattest.Random(1, 20000, 20))
	for _, workers := range []int{0, 3} {
		path := mattest.WriteFile(t, filepath.Join(t.TempDir(), "a.npy"), content)
		source := truncating{open(t, dataset.Options{}, path), sync.OnceValue(func() error { return os.Truncate(path, 1<<16) })}
		_, err := sketchopt.Fit(t.Context(), source, sketchopt.LeastSquaresProblem{}, sketchopt.Options{Threads: 4, Workers: workers})
		fails(t, err, sketchopt.ErrInput, path+": changed")
	}
}
