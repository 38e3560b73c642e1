package gram

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

type adder func(ctx context.Context, dst simd.Rows[float64], r Rows, threads int) error

// onFormats runs a test in every format that this CPU has. tol bounds the format's error,
// relative to the norms of the two columns.
func onFormats(t *testing.T, test func(t *testing.T, add adder, tol float64)) {
	t.Run("doubles", func(t *testing.T) { test(t, doubles.add, 1e-13) })
	t.Run("singles", func(t *testing.T) { test(t, singles.add, 2e-5) })
	if simd.F32.PairsAreFaster() {
		t.Run("pairs", func(t *testing.T) { test(t, pairs.add, 3e-4) })
	}
}

func (add adder) gram(t *testing.T, r Rows, threads int) *mat.Dense {
	t.Helper()
	g := mat.NewDense(r.Order(), r.Order(), nil)
	if err := add(t.Context(), simd.Rows[float64](g.RawMatrix()), r, threads); err != nil {
		t.Fatal(err)
	}
	return g
}

// check compares what add does to a matrix with the textbook's loop.
func (add adder) check(t *testing.T, name string, r Rows, tol float64) {
	t.Helper()
	whole := spelledOut(r)
	want, start := mattest.Product(whole.T(), whole), mattest.Random(9, r.Order(), r.Order())
	got := mattest.Framed(t, start)
	if err := add(t.Context(), simd.Rows[float64](got.RawMatrix()), r, 2); err != nil {
		t.Fatal(err)
	}
	for i := range r.Order() {
		for j := range r.Order() {
			w, within := want.At(i, j), tol*math.Sqrt(want.At(i, i)*want.At(j, j))+1e-15
			if j < i {
				w, within = 0, 0
			}
			if g := got.At(i, j) - start.At(i, j); mattest.Exceeds(math.Abs(g-w), within) {
				t.Fatalf("%s: added %v at (%d, %d), want %v", name, g, i, j, w)
			}
		}
	}
}

func spelledOut(r Rows) *mat.Dense {
	rows, cols := r.A.Dims()
	whole, d := mat.NewDense(rows, r.Order(), nil), slices.Repeat([]float64{1}, rows)
	if r.Diagonal != nil {
		r.Diagonal(d, 0)
	}
	whole.Apply(func(i, j int, _ float64) float64 {
		switch root := math.Sqrt(d[i]); {
		case root == 0:
			return 0
		case j < cols:
			return root * r.A.At(i, j)
		case !r.Ones:
			return root * r.B.At(i, j-cols)
		case j > cols:
			return root * r.B.At(i, j-cols-1)
		default:
			return root
		}
	}, whole)
	return whole
}

// cyclic is a diagonal of which every fifth element is zero.
func cyclic(dst []float64, first int) {
	for i := range dst {
		dst[i] = float64((first+i+1)%5) / 2
	}
}

func standardized(a mat.Matrix) *view.View {
	_, cols := a.Dims()
	return view.Of(a).Standardized(mattest.Normals(3, cols), mattest.Normals(4, cols))
}

func TestDenseShapes(t *testing.T) {
	onFormats(t, func(t *testing.T, add adder, tol float64) {
		for _, s := range [][3]int{{1, 1, 1}, {100, 5, 1}, {31, 23, 2}, {513, 47, 3}, {40, 96, 101}, {30_001, 2, 1}, {21, 401, 1}, {5, 801, 2}} {
			a, b := standardized(mattest.Framed(t, mattest.Random(1, s[0], s[1]))), standardized(mattest.Random(2, s[0], s[2]))
			for i, r := range []Rows{{A: a}, {A: a, Ones: true, Diagonal: cyclic}, {A: a, B: b, Diagonal: cyclic}, {A: a, Ones: true, B: b}} {
				add.check(t, fmt.Sprint(s, " case ", i), r, tol)
			}
		}
	})
}

func narrowed(t *testing.T, a mat.Matrix) *view.View {
	rows, cols := a.Dims()
	data := make([]float32, rows*cols)
	for e := range data {
		data[e] = float32(a.At(e/cols, e%cols))
	}
	return view.Dense(simd.Rows[float32]{Rows: rows, Cols: cols, Stride: cols, Data: mattest.Place(t, mattest.BeforeGuard, data)})
}

func TestDenseForms(t *testing.T) {
	onFormats(t, func(t *testing.T, add adder, tol float64) {
		const rows = 600
		a := mattest.Random(1, rows, 19)
		for name, a := range map[string]mat.Matrix{
			"view": mattest.Framed(t, a), "transposed": mattest.Framed(t, a.T()).T(), "opaque": mattest.Opaque{Matrix: a},
			"float32": narrowed(t, a), "transposed float32": narrowed(t, a.T()).T(),
		} {
			v := standardized(a)
			for kind, v := range map[string]*view.View{
				"whole": v, "sliced": v.Slice(3, rows), "picked": v.Pick([]int{5, 2, 2, 77}, 0), "weighted": v.Weighted(mattest.Normals(5, rows)),
			} {
				add.check(t, name+", "+kind, Rows{A: v, Ones: true, B: v.Leading(2), Diagonal: cyclic}, tol)
			}
		}
	})
}

// TestWideBatches takes the wide way with a narrow matrix, for which many batches are cheap.
func TestWideBatches(t *testing.T) {
	r := Rows{A: view.Of(mattest.Random(1, 1400, 50)), Ones: true, Diagonal: cyclic}
	adder(func(ctx context.Context, dst simd.Rows[float64], r Rows, threads int) error {
		return doubles.addWide(ctx, dst, r, 4, threads)
	}).check(t, "batches of 4 blocks", r, 1e-13)
}

func TestDenseThreads(t *testing.T) {
	onFormats(t, func(t *testing.T, add adder, _ float64) {
		for _, s := range [][2]int{{12_000, 30}, {40, 700}} {
			var asked atomic.Int64
			r := Rows{A: view.Of(mattest.Random(1, s[0], s[1])), Diagonal: func(dst []float64, first int) {
				asked.Add(int64(len(dst)))
				cyclic(dst, first)
			}}
			if !mat.Equal(add.gram(t, r, 1), add.gram(t, r, 7)) {
				t.Errorf("%v: the bits depend on the threads", s)
			}
			if got := int(asked.Load()) / 2; got != s[0] {
				t.Errorf("%v: asked for %d elements of the diagonal", s, got)
			}
		}
	})
}

func TestDenseExtremes(t *testing.T) {
	onFormats(t, func(t *testing.T, add adder, tol float64) {
		a := mattest.Random(1, 1500, 6)
		a.Apply(func(i, j int, v float64) float64 { return v * math.Pow(10, float64((i/512-1)*(j-2)*4)) }, a)
		a.SetCol(2, make([]float64, 1500))
		r := Rows{A: view.Of(a), Diagonal: cyclic}
		if g := add.gram(t, r, 1); g.At(0, 2) != 0 || g.At(2, 2) != 0 || g.At(2, 3) != 0 {
			t.Errorf("a column of zeros has products\n%v", mat.Formatted(g))
		}
		for _, bad := range []float64{math.NaN(), math.Inf(-1), 1e200} {
			a.Set(604, 1, bad)
			add.check(t, fmt.Sprint(bad, " with no weight"), r, tol)
			for j, g := 0, add.gram(t, Rows{A: r.A}, 1); j < r.Order(); j++ {
				if finite := g.At(j, j) <= math.MaxFloat64; finite == (j == 1) {
					t.Errorf("%v in column 1 leaves %v on the diagonal at %d", bad, g.At(j, j), j)
				}
			}
		}
	})
}

func TestDenseCancellation(t *testing.T) {
	for _, s := range [][2]int{{2000, 3}, {10, 700}} {
		ctx, cancel := context.WithCancel(t.Context())
		r := Rows{A: view.Of(mattest.Random(1, s[0], s[1])), Diagonal: func([]float64, int) { cancel() }}
		err := r.AddTo(ctx, simd.Rows[float64](mat.NewDense(s[1], s[1], nil).RawMatrix()), true, 2)
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%v: got %v", s, err)
		}
	}
}

func BenchmarkDense(b *testing.B) {
	for _, s := range [][2]int{{100, 5}, {10_000, 5}, {1000, 50}, {100_000, 100}, {50_000, 500}, {10_000, 2000}} {
		r := Rows{A: view.Of(mattest.Random(1, s[0], s[1])), Ones: true, B: view.Of(mattest.Random(2, s[0], 1))}
		dst := simd.Rows[float64](mat.NewDense(r.Order(), r.Order(), nil).RawMatrix())
		for _, reduced := range []bool{false, true} {
			b.Run(fmt.Sprintf("%dx%d/reduced=%t", s[0], s[1], reduced), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := r.AddTo(b.Context(), dst, reduced, 0); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
