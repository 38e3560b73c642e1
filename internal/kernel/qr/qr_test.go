package qr_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// factor returns R, having added a in pieces that end at the cuts.
func factor(t *testing.T, a mat.Matrix, threads int, cuts ...int) *mat.Dense {
	t.Helper()
	rows, cols := a.Dims()
	triangle, first := qr.New(cols, threads), 0
	for _, end := range append(cuts, rows) {
		if err := triangle.Add(t.Context(), view.Of(a).Slice(first, end)); err != nil {
			t.Fatal(err)
		}
		first = end
	}
	return triangle.R()
}

// checkGram checks that r is a triangle with RᵀR = AᵀA.
func checkGram(t *testing.T, r, a mat.Matrix) {
	t.Helper()
	_, cols := a.Dims()
	for i := range cols {
		for j := range i + 1 {
			if v := r.At(i, j); j < i && v != 0 || mattest.Exceeds(0, v) {
				t.Fatalf("R[%d][%d] is %g", i, j, v)
			}
		}
	}
	mattest.Near(t, "RᵀR", mattest.Product(r.T(), r), mattest.Product(a.T(), a), 1e-13)
}

// gonumR returns gonum's R of a tall matrix, with a positive diagonal.
func gonumR(a *mat.Dense) *mat.Dense {
	var f mat.QR
	var tall mat.Dense
	f.Factorize(a)
	f.RTo(&tall)
	_, cols := a.Dims()
	r := mat.NewDense(cols, cols, nil)
	r.Apply(func(i, j int, _ float64) float64 { return tall.At(i, j) * math.Copysign(1, tall.At(i, i)) }, r)
	return r
}

// changed returns a copy of a with f applied to each element.
func changed(a mat.Matrix, f func(i, j int, v float64) float64) *mat.Dense {
	var b mat.Dense
	b.Apply(f, a)
	return &b
}

func TestShapes(t *testing.T) {
	for _, rows := range []int{1, 2, 7, 8, 25, 256, 257, 700} {
		for _, cols := range []int{1, 2, 5, 12, 23, 24, 25, 49, 101} {
			t.Run(fmt.Sprint(rows, "x", cols), func(t *testing.T) {
				a := mattest.Random(1, rows, cols)
				framed := mattest.Framed(t, a)
				for _, cuts := range [][]int{nil, {0, 1, 1 + rows/3, rows}} {
					r := factor(t, framed, 0, cuts...)
					checkGram(t, r, a)
					if rows >= cols {
						mattest.Near(t, "R", r, gonumR(a), 1e-12)
					}
				}
				mattest.Near(t, "A", framed, a, 0)
			})
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	for name, shape := range map[string][2]int{
		"parts": {40_000, 9}, "pipeline": {1500, 170}, "pipelines in parts": {8300, 100},
	} {
		t.Run(name, func(t *testing.T) {
			a := mattest.Random(2, shape[0], shape[1])
			want := factor(t, a, 1, 50)
			checkGram(t, want, a)
			for _, threads := range []int{2, 3, 8} {
				if !mat.Equal(factor(t, a, threads, 50), want) {
					t.Errorf("%d threads differ from one", threads)
				}
			}
		})
	}
}

func TestSmallSingularValuesSurvive(t *testing.T) {
	const cols = 40
	orthonormal := func(seed uint64, rows int) *mat.Dense {
		var svd mat.SVD
		var u mat.Dense
		svd.Factorize(mattest.Random(seed, rows, cols), mat.SVDThinU)
		svd.UTo(&u)
		return &u
	}
	want := func(j int) float64 { return math.Pow(1e-12, float64(j)/(cols-1)) }
	for _, rows := range []int{cols, 9000} {
		left := changed(orthonormal(3, rows), func(_, j int, v float64) float64 { return v * want(j) })
		var svd mat.SVD
		svd.Factorize(factor(t, mattest.Product(left, orthonormal(4, cols)), 0, 17), mat.SVDNone)
		for j, got := range svd.Values(nil) {
			if mattest.Exceeds(math.Abs(got-want(j)), 1e-14*want(j)+1e-15) {
				t.Errorf("%d rows: singular value %d is %g, want %g", rows, j, got, want(j))
			}
		}
	}
}

func TestAnyRankAtAnyScale(t *testing.T) {
	const rows, cols = 300, 90
	a := mattest.Random(5, rows, cols)
	for name, a := range map[string]*mat.Dense{
		"full":             a,
		"zero":             mat.NewDense(rows, cols, nil),
		"ones":             changed(a, func(int, int, float64) float64 { return 1 }),
		"zero columns":     changed(a, func(_, j int, v float64) float64 { return v * float64(j%3) }),
		"repeated columns": changed(a, func(i, j int, _ float64) float64 { return a.At(i, j%2) }),
		"rank 5":           mattest.Product(mattest.Random(6, rows, 5), mattest.Random(7, 5, cols)),
		"two rows":         mattest.Random(8, 2, cols),
	} {
		for _, scale := range []float64{1, 1e90, 1e-90, 1e150, 1e-150, 1e300, 1e-300} {
			t.Run(fmt.Sprint(name, " times ", scale), func(t *testing.T) {
				r := factor(t, changed(a, func(_, _ int, v float64) float64 { return v * scale }), 0, 1)
				checkGram(t, changed(r, func(_, _ int, v float64) float64 { return v / scale }), a)
			})
		}
	}
}

func TestColumnsOfUnlikeScales(t *testing.T) {
	a, scales := mattest.Random(9, 600, 60), []float64{1e-250, 1e250, 1, 1e-160, 1e160}
	r := factor(t, changed(a, func(_, j int, v float64) float64 { return v * scales[j%len(scales)] }), 0)
	mattest.Near(t, "R", changed(r, func(_, j int, v float64) float64 { return v / scales[j%len(scales)] }), gonumR(a), 1e-13)
}

func TestRowsOfUnlikeScales(t *testing.T) {
	a := changed(mattest.Random(10, 400, 30), func(i, _ int, v float64) float64 {
		return v * []float64{1e-300, 1e150, 1e-150, 1}[i/100]
	})
	checkGram(t, factor(t, a, 0, 100, 200, 300), a)
}

func TestResidueStaysAboveDenormals(t *testing.T) {
	a := changed(mat.NewDense(200, 300, nil), func(i, _ int, _ float64) float64 { return float64(1 + i/199) })
	for _, v := range factor(t, a, 0).RawMatrix().Data {
		if v != 0 && mattest.Exceeds(1e-200, math.Abs(v)) {
			t.Fatalf("R holds %g", v)
		}
	}
}

func TestNonFiniteElementsShow(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		for _, col := range []int{0, 50, 99} {
			a := mattest.Random(12, 600, 100)
			a.Set(300, col, bad)
			if v := factor(t, a, 2).At(col, col); v < math.MaxFloat64 {
				t.Errorf("%g in column %d left %g on the diagonal", bad, col, v)
			}
		}
	}
}

// watched is a matrix that tells when a row is read.
type watched struct {
	rows, cols int
	onRow      func(i int)
}

func (w watched) Dims() (rows, cols int) { return w.rows, w.cols }
func (w watched) T() mat.Matrix          { return mat.Transpose{Matrix: w} }

func (w watched) At(i, j int) float64 {
	if j == 0 {
		w.onRow(i)
	}
	return float64(i * j % 101)
}

func TestFailureStopsEveryThread(t *testing.T) {
	for _, shape := range [][2]int{{1_000_000, 10}, {20_000, 300}} {
		for _, threads := range []int{1, 4} {
			ctx, cancel := context.WithCancel(t.Context())
			var read atomic.Int64
			a := watched{shape[0], shape[1], func(int) {
				if read.Add(1) >= 600 {
					cancel()
				}
			}}
			err := qr.New(a.cols, threads).Add(ctx, view.Of(a))
			cancel()
			if !errors.Is(err, context.Canceled) || read.Load() > 3000 {
				t.Errorf("%v on %d threads: got %v after %d rows", shape, threads, err, read.Load())
			}

			a.onRow = func(i int) {
				if i == 600 {
					panic("unreadable row")
				}
			}
			err = qr.New(a.cols, threads).Add(t.Context(), view.Of(a))
			if err == nil || !strings.Contains(err.Error(), "unreadable row") {
				t.Errorf("%v on %d threads: got %v", shape, threads, err)
			}
		}
	}
}
