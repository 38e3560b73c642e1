package pooltest

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
)

const rows, cols = 900, 12

// edges part the rows into files of very different sizes.
var edges = []int{0, 60, 640, rows}

// Sorted returns rows in which the first column is a time, the second drifts with it, and the
// third is zero in the first rows. Their targets are real, or else labels.
func Sorted(rows, cols int, labels bool) linalg.RowBlock {
	a, x, b := mattest.Random(1, rows, cols), mattest.Normals(2, cols), mattest.Normals(3, rows)
	for i := range rows {
		row, time := a.RawRowView(i), float64(i)/float64(rows)
		row[0], row[1] = 4*time-2, row[1]*(0.1+time)
		if time < 0.1 {
			row[2] = 0
		}
		b[i] = 3*b[i] + floats.Dot(row, x)
		if labels {
			b[i] = math.Copysign(1, b[i])
		}
	}
	return linalg.RowBlock{Features: a, Targets: b}
}

// NPY returns a file of some rows, with their targets last.
func NPY(b linalg.RowBlock, first, end int) []byte {
	var both mat.Dense
	both.Augment(b.Features, mat.NewVecDense(len(b.Targets), b.Targets))
	_, cols := both.Dims()
	return mattest.NPY(both.Slice(first, end, 0, cols))
}

type suite struct {
	Subject
	// root holds the files, whose rows are those in memory. The second of each has labels.
	root   string
	memory [2]linalg.RowBlock
	files  [2]linalg.RowSource
}

func newSuite(t *testing.T, subject Subject) *suite {
	s := &suite{Subject: subject}
	if s.Publish == nil {
		dir := t.TempDir()
		s.Publish = func(t *testing.T, name string, content []byte) string {
			return mattest.WriteFile(t, filepath.Join(dir, name), content)
		}
	}
	for k := range s.memory {
		s.memory[k] = Sorted(rows, cols, k == 1)
		var paths []string
		for month, end := range edges[1:] {
			name := fmt.Sprintf("set%d-month%d.npy", k, month)
			paths = append(paths, s.Publish(t, "allowed/"+name, NPY(s.memory[k], edges[month], end)))
			s.root = strings.TrimRight(strings.TrimSuffix(paths[month], name), `/\`)
		}
		s.files[k] = s.open(t, paths...)
	}
	return s
}

func (s *suite) open(t *testing.T, paths ...string) linalg.RowSource {
	t.Helper()
	source, err := dataset.Open(t.Context(), paths, dataset.Options{Storage: s.Storage})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := source.Close(); err != nil {
			t.Error(err)
		}
	})
	return source
}

// exact returns the least-squares coefficients of some rows by gonum's QR, and then the intercept.
func exact(t *testing.T, b linalg.RowBlock) []float64 {
	t.Helper()
	var a mat.Dense
	a.Augment(b.Features, mat.NewVecDense(len(b.Targets), slices.Repeat([]float64{1}, len(b.Targets))))
	var x mat.VecDense
	if err := x.SolveVec(&a, mat.NewVecDense(len(b.Targets), b.Targets)); err != nil {
		t.Fatal(err)
	}
	return x.RawVector().Data
}

func coefficients(res *sketchopt.Result) []float64 {
	all := append(slices.Clone(res.X), res.Intercept)
	for _, class := range res.Classes {
		all = append(append(all, class.X...), class.Intercept)
		for _, e := range class.Estimates {
			all = append(all, e.StandardError)
		}
	}
	return all
}

// softAbsolute is a user's loss, and scaledSample a user's sketch.
type (
	softAbsolute struct{ Width float64 }
	scaledSample struct{ Factor float64 }
)

func init() {
	sketchopt.Register("pooltest.softAbsolute", softAbsolute{})
	sketchopt.Register("pooltest.scaledSample", &scaledSample{})
}

func (l softAbsolute) Eval(values, slopes, curvatures, margins, targets []float64) {
	for i, margin := range margins {
		h := math.Hypot(l.Width, margin-targets[i])
		values[i], slopes[i], curvatures[i] = h, (margin-targets[i])/h, l.Width*l.Width/(h*h*h)
	}
}

func (s *scaledSample) AddTo(ctx context.Context, dst *mat.Dense, a mat.Matrix, p linalg.SketchParams) error {
	var scaled mat.Dense
	scaled.Scale(s.Factor, a)
	return kernels.Uniform{Replace: true}.AddTo(ctx, dst, &scaled, p)
}
