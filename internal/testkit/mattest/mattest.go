// Package mattest makes and compares matrices for tests.
package mattest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Normals returns n standard normal numbers that depend on the seed alone.
func Normals(seed uint64, n int) []float64 {
	rnd, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range x {
		x[i] = rnd.NormFloat64()
	}
	return x
}

// Random returns a matrix of Normals.
func Random(seed uint64, rows, cols int) *mat.Dense {
	return mat.NewDense(rows, cols, Normals(seed, rows*cols))
}

// Identity returns the n × n identity matrix.
func Identity(n int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
}

// Framed returns a copy of a that is an unaligned view inside a frame of NaN, so
// that a stray read spoils a result. The test fails if the frame is written to.
func Framed(t testing.TB, a mat.Matrix) *mat.Dense {
	rows, cols := a.Dims()
	frame := mat.NewDense(rows+2, cols+3, nil)
	frame.Apply(func(int, int, float64) float64 { return math.NaN() }, frame)
	inside := frame.Slice(1, rows+1, 1, cols+1).(*mat.Dense)
	inside.Copy(a)
	t.Cleanup(func() {
		for k, v := range frame.RawMatrix().Data {
			i, j := k/(cols+3), k%(cols+3)
			if (i < 1 || i > rows || j < 1 || j > cols) && !math.IsNaN(v) {
				t.Errorf("wrote outside a %d × %d view, at (%d, %d)", rows, cols, i-1, j-1)
				return
			}
		}
	})
	return inside
}

// Opaque hides all but the mat.Matrix methods of a matrix.
type Opaque struct{ mat.Matrix }

// Exceeds is value > limit, but it also holds if either is NaN or the value is +Inf, so that a
// broken answer fails a test. For a lower bound, write Exceeds(floor, value).
func Exceeds(value, limit float64) bool { return !(value <= limit) || math.IsInf(value, 1) }

// Near fails the test unless every element of got is within tol of want's,
// relative to the greatest of those.
func Near(t testing.TB, name string, got, want mat.Matrix, tol float64) {
	t.Helper()
	rows, cols := want.Dims()
	if r, c := got.Dims(); r != rows || c != cols {
		t.Fatalf("%s is %d × %d, want %d × %d", name, r, c, rows, cols)
	}
	tol *= max(mat.Max(want), -mat.Min(want))
	for i := range rows {
		for j := range cols {
			if g, w := got.At(i, j), want.At(i, j); Exceeds(math.Abs(g-w), tol) {
				t.Errorf("%s (%d × %d) at (%d, %d): got %v, want %v within %.1e", name, rows, cols, i, j, g, w, tol)
				return
			}
		}
	}
}

// NearVec is Near for slices.
func NearVec(t testing.TB, name string, got, want []float64, tol float64) {
	t.Helper()
	Near(t, name, mat.NewVecDense(len(got), got), mat.NewVecDense(len(want), want), tol)
}

// Panics fails the test unless f panics with a message that contains want.
func Panics(t testing.TB, want string, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
			t.Errorf("got panic %q, want one with %q", got, want)
		}
	}()
	f()
}

// Product returns A·B by the textbook loop.
func Product(a, b mat.Matrix) *mat.Dense {
	left, right := mat.DenseCopyOf(a), mat.DenseCopyOf(b)
	c := mat.NewDense(left.RawMatrix().Rows, right.RawMatrix().Cols, nil)
	for i := range left.RawMatrix().Rows {
		row := c.RawRowView(i)
		for k, factor := range left.RawRowView(i) {
			for j, v := range right.RawRowView(k) {
				row[j] += factor * v
			}
		}
	}
	return c
}

// Tall is the 250,000 × 500 matrix of the benchmarks.
var Tall = sync.OnceValue(func() *mat.Dense { return Random(1, 250_000, 500) })

// Allocated returns all the bytes that work allocates when the pools start empty, which
// bounds its peak. The race detector would add to them, as it makes pools forget.
func Allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// LeastAllocated is the least of three runs, as a goroutine that moves to another
// processor leaves its scratch behind.
func LeastAllocated(work func()) uint64 {
	return min(Allocated(work), Allocated(work), Allocated(work))
}
