package linalg_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func BenchmarkPass(b *testing.B) {
	var p linalg.Products
	a := mattest.Tall()
	n, d := a.Dims()
	long, short, dst := mattest.Normals(1, n), mattest.Normals(1, d), make([]float64, n)
	run := func(name string, pass func()) {
		b.Run("product="+name, func(b *testing.B) {
			b.SetBytes(int64(8 * n * d))
			for b.Loop() {
				pass()
			}
		})
	}
	run("Ax", func() { p.MulVec(dst, a, short) })
	run("ATy", func() { p.MulVec(dst[:d], a.T(), long) })
	run("ATDAx", func() { p.GramMulVec(dst[:d], a, long, short) })
}

func timeFlops(flops float64, f func()) func(*testing.B) {
	return func(b *testing.B) {
		for b.Loop() {
			f()
		}
		b.ReportMetric(flops*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
	}
}

func BenchmarkMul(b *testing.B) {
	const n = 1500
	a, dst, dst32 := mattest.Random(1, n, n), &mat.Dense{}, &linalg.Dense32{}
	a32 := forms.Dense32(b, a)
	b.Run("type=float64", timeFlops(2*n*n*n, func() { linalg.Products{}.Mul(dst, a, a) }))
	b.Run("type=float32", timeFlops(2*n*n*n, func() { linalg.Products{}.Mul32(dst32, a32, a32) }))
}

func BenchmarkGram(b *testing.B) {
	const rows = 6000
	for _, cols := range []int{50, 500, 2000} {
		a, dst, dst32 := mattest.Random(1, rows, cols), &mat.SymDense{}, &linalg.Dense32{}
		a32, flops := forms.Dense32(b, a), rows*float64(cols*cols)
		b.Run(fmt.Sprint("type=float64/cols=", cols), timeFlops(flops, func() { linalg.Products{}.Gram(dst, a) }))
		b.Run(fmt.Sprint("type=float32/cols=", cols), timeFlops(flops, func() { linalg.Products{}.Gram32(dst32, a32) }))
	}
}

func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{100, 500, 2000} {
		a, c := &mat.SymDense{}, linalg.Cholesky{}
		linalg.Products{}.Gram(a, mattest.Random(1, 2*n, n))
		b.Run(fmt.Sprint("order=", n), timeFlops(math.Pow(float64(n), 3)/3, func() {
			if err := c.Factorize(a); err != nil {
				b.Error(err)
			}
		}))
	}
}

func BenchmarkCG(b *testing.B) {
	a, _, rhs := system(1000)
	for b.Loop() {
		if _, err := (linalg.CG{}).Solve(b.Context(), make([]float64, len(rhs)), a, rhs); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkQR(b *testing.B) {
	for _, shape := range [][2]int{{100_000, 8}, {100_000, 50}, {100_000, 500}, {6000, 500}, {6000, 2000}} {
		rows, cols := shape[0], shape[1]
		b.Run(fmt.Sprintf("rows=%d/cols=%d", rows, cols), func(b *testing.B) {
			a := mattest.Random(1, rows, cols)
			timeFlops(2*float64(rows)*float64(cols*cols), func() { new(linalg.QR).Add(a) })(b)
		})
	}
}
