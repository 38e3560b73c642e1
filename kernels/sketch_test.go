package kernels_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/fwht"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

func eachKind(t *testing.T, test func(*testing.T, kind)) {
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) { test(t, k) })
	}
}

func (k kind) of(t testing.TB, a mat.Matrix, p linalg.SketchParams) *mat.Dense {
	_, cols := a.Dims()
	dst := mat.NewDense(p.Rows, cols, nil)
	if err := k.sketch.AddTo(t.Context(), dst, a, p); err != nil {
		t.Fatal(err)
	}
	return dst
}

func TestEqualsTheProductWithItsMatrix(t *testing.T) {
	shapes := [][3]int{{3, 3, 1}, {5, 7, 3}, {13, 64, 9}, {10, 600, 70}} // m, n, d
	if !testing.Short() {
		shapes = append(shapes, [3]int{410, 1025, 33}, [3]int{9, 17_000, 13}, [3]int{30, 300, 140}, [3]int{26, 67_000, 2})
	}
	eachKind(t, func(t *testing.T, k kind) {
		for _, s := range shapes {
			a, start := mattest.Random(1, s[1], s[2]), mattest.Random(2, s[0], s[2])
			want := mattest.Product(k.explicit(s[0], s[1], 5), a)
			want.Add(want, start)
			for name, a := range forms.Of(t, a) {
				got := mattest.Framed(t, start)
				if err := k.sketch.AddTo(t.Context(), got, a, linalg.SketchParams{Rows: s[0], Seed: 5}); err != nil {
					t.Fatal(err)
				}
				mattest.Near(t, name, got, want, 1e-13)
			}
		}
	})
}

// Every form is shifted and scaled, by its columns and, in a transposed view, by its rows.
func TestStandardizedBlocksOfEveryForm(t *testing.T) {
	const m, n, d, first = 16, 150, 37, 9
	stored, standardize := forms.Coarse(1, n, d), func(a mat.Matrix) mat.Matrix {
		_, cols := a.Dims()
		return linalg.Standardized(a, mattest.Normals(2, cols), mattest.Normals(3, cols))
	}
	eachKind(t, func(t *testing.T, k kind) {
		s := k.explicit(m, n, 0).Slice(0, m, first, n)
		for wrapping, wrap := range map[string]func(mat.Matrix) mat.Matrix{
			"plain":            func(a mat.Matrix) mat.Matrix { return a },
			"columns":          standardize,
			"twice":            func(a mat.Matrix) mat.Matrix { return standardize(standardize(a)) },
			"rows and columns": func(a mat.Matrix) mat.Matrix { return standardize(standardize(a.T()).T()) },
		} {
			want := mattest.Product(s, mat.DenseCopyOf(wrap(stored)).Slice(first, n, 0, d))
			for name, a := range forms.Of(t, stored) {
				got := k.of(t, view.Of(wrap(a)).Slice(first, n), linalg.SketchParams{Rows: m, Offset: first, Total: n})
				mattest.Near(t, name+", "+wrapping, got, want, 1e-13)
			}
		}
	})
}

// Shifting after the sums would leave errors of 1e-7 here.
func TestShiftsBeforeItAdds(t *testing.T) {
	a, shift, scale := forms.Coarse(1, 300, 5), []float64{1, 1.7e9, 2, 1.7e9, 0}, []float64{2, 3, 4, 5, 6}
	a.Apply(func(_, j int, v float64) float64 { return v + float64(j%2)*1.7e9 }, a)
	eachKind(t, func(t *testing.T, k kind) {
		for name, a := range forms.Of(t, a) {
			shifted := linalg.Standardized(a, shift, scale)
			mattest.Near(t, name, k.of(t, shifted, linalg.SketchParams{Rows: 20}), mattest.Product(k.explicit(20, 300, 0), shifted), 1e-13)
			mattest.Near(t, name+", transposed", k.of(t, shifted.T(), linalg.SketchParams{Rows: 4}), mattest.Product(k.explicit(4, 5, 0), shifted.T()), 1e-13)
		}
	})
}

// A Hadamard sketch's size decides its blocks. Those of each size must give the rows of the one transform.
func TestHadamardOfEverySize(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	const n, padded, d = 40_001, 1 << 16, 9
	a, signs := mattest.Random(1, n, d), make([]float64, n)
	rng.New(3, rng.HadamardSigns, 0).Signs(signs, 0)
	whole := mat.NewDense(d, padded, nil)
	for j := range d {
		floats.MulTo(whole.RawRowView(j)[:n], mat.Col(nil, j, a), signs)
		fwht.Transform(whole.RawRowView(j))
	}
	for _, m := range []int{5, 2048, 2049, 8193, padded} {
		var got mat.Dense
		kernels.Hadamard{Rows: m, Seed: 3}.Apply(&got, a)
		want, kept := mat.NewDense(m, d, nil), rng.New(3, rng.HadamardRows, 0).Subset(m, padded)
		want.Apply(func(i, j int, _ float64) float64 { return whole.At(j, kept[i]) / math.Sqrt(float64(m)) }, want)
		mattest.Near(t, fmt.Sprint(m, " rows"), &got, want, 1e-13)
	}
}

// Made dense, this matrix has 4e10 elements.
func TestGaussianOfAHugeSparseMatrix(t *testing.T) {
	const m, n = 3, 200_000
	identity, err := linalg.NewCSR(n, n, parallel.Indices(n+1), parallel.Indices(n), slices.Repeat([]float64{1}, n))
	if err != nil {
		t.Fatal(err)
	}
	for _, a := range []mat.Matrix{identity, identity.T()} {
		mattest.Near(t, "S·I", kinds[3].of(t, a, linalg.SketchParams{Rows: m, Seed: 2}), kinds[3].explicit(m, n, 2), 1e-15)
	}
}

func TestBlocksAddUpToTheWhole(t *testing.T) {
	const m, n, d = 24, 1500, 5
	a := mattest.Random(1, n, d)
	eachKind(t, func(t *testing.T, k kind) {
		sum, first := mat.NewDense(m, d, nil), 0
		for _, end := range []int{1, 2, 333, 1024, 1025, n} {
			sum.Add(sum, k.of(t, a.Slice(first, end, 0, d), linalg.SketchParams{Rows: m, Offset: first, Total: n}))
			first = end
		}
		mattest.Near(t, "sum", sum, k.of(t, a, linalg.SketchParams{Rows: m}), 1e-13)
	})
}

func TestSameBitsAtEveryThreadCount(t *testing.T) {
	if testing.Short() {
		t.Skip("large")
	}
	sparse := forms.CSR(t, forms.Coarse(1, 300, 200))
	matrices := []mat.Matrix{mattest.Random(1, 40_000, 70), sparse, sparse.T()}
	eachKind(t, func(t *testing.T, k kind) {
		if openblas.Enabled && strings.Contains(k.name, "gaussian") {
			t.Skip("not promised of OpenBLAS")
		}
		for _, a := range matrices {
			want := k.of(t, a, linalg.SketchParams{Rows: 100, Threads: 1})
			for _, threads := range []int{2, 7} {
				mattest.Near(t, fmt.Sprint(threads, " threads"), k.of(t, a, linalg.SketchParams{Rows: 100, Threads: threads}), want, 0)
			}
		}
	})
}

func TestApplySizesOrOverwrites(t *testing.T) {
	a := mattest.Random(1, 50, 3)
	for k, apply := range map[int]func(*mat.Dense, mat.Matrix){
		1: sjlt.Sketch{Rows: 9, Seed: 4, Nonzeros: 3}.Apply,
		2: kernels.Hadamard{Rows: 9, Seed: 4}.Apply,
		3: kernels.Gaussian{Rows: 9, Seed: 4}.Apply,
		4: kernels.Uniform{Rows: 9, Seed: 4}.Apply,
		6: kernels.Hybrid{Rows: 9, Seed: 4}.Apply,
	} {
		for _, dst := range []*mat.Dense{{}, mattest.Framed(t, mattest.Random(2, 9, 3))} {
			apply(dst, a)
			mattest.Near(t, kinds[k].name, dst, mattest.Product(kinds[k].explicit(9, 50, 4), a), 1e-13)
		}
	}
}

func TestApplyPanicsBeforeWriting(t *testing.T) {
	dst := mattest.Random(1, 9, 3)
	a := mattest.Random(2, 5, 3)
	for want, misuse := range map[string]func(){
		"Rows is 0":                       func() { sjlt.Sketch{}.Apply(dst, a) },
		"Nonzeros is 10":                  func() { sjlt.Sketch{Rows: 9, Nonzeros: 10}.Apply(dst, a) },
		"dst is 9 × 3, want 8 × 3":        func() { kernels.Gaussian{Rows: 8}.Apply(dst, a) },
		"dst overlaps a":                  func() { kernels.Gaussian{Rows: 9}.Apply(dst, dst.Slice(4, 9, 0, 3)) },
		"a is empty":                      func() { kernels.Gaussian{Rows: 9}.Apply(dst, &mat.Dense{}) },
		"Threads is -2":                   func() { kernels.Gaussian{Rows: 9, Threads: -2}.Apply(dst, a) },
		"allows at most 8":                func() { kernels.Hadamard{Rows: 9}.Apply(dst, a) },
		"9 of 5 rows without replacement": func() { kernels.Uniform{Rows: 9}.Apply(dst, a) },
		"sjlt.Sketch: Nonzeros is 12":     func() { kernels.Hybrid{Rows: 9, Second: sjlt.Sketch{Nonzeros: 12}}.Apply(dst, a) },
		"Hadamard.Apply: dst overlaps a": func() {
			kernels.Hadamard{Rows: 9}.Apply(dst, linalg.Standardized(dst, make([]float64, 3), make([]float64, 3)))
		},
		"Sketch.Apply: dst overlaps a": func() {
			emptied := *dst
			emptied.Reset()
			sjlt.Sketch{Rows: 9}.Apply(&emptied, dst)
		},
		"first stage samples 2 rows": func() { kernels.Hybrid{Rows: 9, Sample: 2}.Apply(dst, a) },
	} {
		mattest.Panics(t, want, misuse)
		mattest.Near(t, "dst after "+want, dst, mattest.Random(1, 9, 3), 0)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	eachKind(t, func(t *testing.T, k kind) {
		err := k.sketch.AddTo(ctx, mat.NewDense(9, 3, nil), mattest.Random(1, 50, 3), linalg.SketchParams{Rows: 9})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}

func BenchmarkSketch(b *testing.B) {
	a := mattest.Tall()
	for _, k := range kinds {
		p := linalg.SketchParams{Rows: 6000}
		if strings.Contains(k.name, "gaussian") {
			p.Rows = 1000
		}
		b.Run(fmt.Sprintf("kind=%s/m=%d", k.name, p.Rows), func(b *testing.B) {
			dst := k.of(b, a, p)
			for b.Loop() {
				if err := k.sketch.AddTo(b.Context(), dst, a, p); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestIdentityCopiesItsRows(t *testing.T) {
	a, dst := mattest.Random(1, 30, 5), mat.NewDense(30, 5, nil)
	for _, rows := range [][2]int{{0, 12}, {12, 30}} {
		p := linalg.SketchParams{Rows: 30, Seed: 7, Offset: rows[0], Total: 30}
		if err := (kernels.Identity{}).AddTo(t.Context(), dst, a.Slice(rows[0], rows[1], 0, 5), p); err != nil {
			t.Fatal(err)
		}
	}
	mattest.Near(t, "SA", dst, a, 0)
	if (kernels.Identity{}).AddTo(t.Context(), mat.NewDense(9, 5, nil), a, linalg.SketchParams{Rows: 9}) == nil {
		t.Error("it made a sketch of fewer rows")
	}
}
