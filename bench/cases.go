package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/fwht"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

// A kernelCase is one kernel at one size.
type kernelCase struct {
	name string
	task peer.Task
	// work is the billions of bytes or of operations in a task, as unit says.
	work float64
	unit string
	// setUp makes the data. It returns the machine's limit, and then the contenders
	// in this process, ours first.
	setUp func() []contender
}

func (c kernelCase) String() string { return c.name }

const (
	ours, oursShifted = "sketchopt", "sketchopt, shift and scale"
	gonum             = "gonum"
)

func kernelCases(shrink int) []kernelCase {
	rows, square := 250_000/shrink, 2000/shrink
	tall := sync.OnceValue(func() *mat.Dense { return random(rows, 500) })
	var cases []kernelCase
	for n := 1 << 8; n <= 1<<20/shrink; n *= 2 {
		cases = append(cases, transformCase[float32](n, shrink), transformCase[float64](n, shrink))
	}
	var sa mat.Dense
	return append(cases,
		rotationCase(768), rotationCase(1536),
		passCase("sjlt", rows, 6000/shrink, tall, func(a mat.Matrix) { sjlt.Sketch{Rows: 6000 / shrink}.Apply(&sa, a) }, nil),
		passCase("hadamard", rows, 6000/shrink, tall, func(a mat.Matrix) { kernels.Hadamard{Rows: 6000 / shrink}.Apply(&sa, a) }, nil),
		fusedCase(rows, tall), gaussianCase(rows, 1000/shrink, tall),
		productCase32(square), productCase64(square),
		gramCase32(rows), gramCase64(rows, tall),
		choleskyCase(square),
	)
}

func random(rows, cols int) *mat.Dense {
	return mat.NewDense(rows, cols, peer.Random[float64](rows*cols))
}

func random32(rows, cols int) *linalg.Dense32 {
	return linalg.NewDense32(rows, cols, peer.Random[float32](rows*cols))
}

// plainAndShifted runs one of our kernels on a, and on a with shift and scale.
func plainAndShifted(a mat.Matrix, kernel func(mat.Matrix)) []contender {
	_, cols := a.Dims()
	shifted := linalg.Standardized(a, peer.Random[float64](cols), slices.Repeat([]float64{3}, cols))
	return []contender{local(ours, func() { kernel(a) }), local(oursShifted, func() { kernel(shifted) })}
}

// vectorCase counts the n·log₂n additions of one transform, each as a multiply-add.
func vectorCase[T float32 | float64](kernel string, n, repeats int, setUp func() func()) kernelCase {
	additions := float64(repeats*n) * math.Log2(float64(n))
	task := peer.Task{Kernel: kernel, Type: fmt.Sprintf("%T", T(0)), Cols: n, Repeats: repeats}
	return kernelCase{fmt.Sprintf("%s %s %d", kernel, task.Type, n), task, additions / 1e9, "GFLOP/s", func() []contender {
		once := setUp()
		return []contender{peakLimit[T](additions, 1), local(ours, func() {
			for range repeats {
				once()
			}
		})}
	}}
}

// transformCase works on zeros, which repeated transforms cannot overflow.
func transformCase[T float32 | float64](n, shrink int) kernelCase {
	return vectorCase[T]("fwht", n, max(1, 1<<22/shrink/n), func() func() {
		x := make([]T, n)
		return func() { fwht.Transform(x) }
	})
}

func rotationCase(n int) kernelCase {
	return vectorCase[float32]("rotation", n, 2000, func() func() {
		r, x, y := fwht.NewRotation[float32](n, 1), peer.Random[float32](n), make([]float32, n)
		return func() { r.Apply(y, x) }
	})
}

// passCase is a kernel whose limit is one read of A.
func passCase(kernel string, rows, size int, tall func() *mat.Dense, work, gonumWork func(mat.Matrix)) kernelCase {
	task := peer.Task{Kernel: kernel, Type: "float64", Rows: rows, Cols: 500, Size: size}
	return kernelCase{kernel, task, 8 * float64(rows*task.Cols) / 1e9, "GB/s", func() []contender {
		contenders := append([]contender{readLimit(tall().RawMatrix().Data)}, plainAndShifted(tall(), work)...)
		if gonumWork != nil {
			contenders = append(contenders, local(gonum, func() { gonumWork(tall()) }))
		}
		return contenders
	}}
}

func fusedCase(rows int, tall func() *mat.Dense) kernelCase {
	x, y := mat.NewVecDense(500, peer.Random[float64](500)), mat.NewVecDense(500, nil)
	var ax mat.VecDense
	return passCase("fused", rows, 0, tall,
		func(a mat.Matrix) { linalg.Products{}.GramMulVec(y.RawVector().Data, a, nil, x.RawVector().Data) },
		func(a mat.Matrix) {
			ax.MulVec(a, x)
			y.MulVec(a.T(), &ax)
		})
}

// arithmeticCase is a kernel whose limit is the rate of multiply-adds.
func arithmeticCase[T float32 | float64](task peer.Task, multiplyAdds float64, setUp func() []contender) kernelCase {
	task.Type = fmt.Sprintf("%T", T(0))
	return kernelCase{task.Kernel + " " + task.Type, task, 2 * multiplyAdds / 1e9, "GFLOP/s", func() []contender {
		return append([]contender{peakLimit[T](multiplyAdds, runtime.GOMAXPROCS(0))}, setUp()...)
	}}
}

func gaussianCase(rows, size int, tall func() *mat.Dense) kernelCase {
	task := peer.Task{Kernel: "gaussian", Rows: rows, Cols: 500, Size: size}
	return arithmeticCase[float64](task, float64(size)*float64(rows)*500, func() []contender {
		var sa mat.Dense
		return plainAndShifted(tall(), func(a mat.Matrix) { kernels.Gaussian{Rows: size}.Apply(&sa, a) })
	})
}

func productCase64(n int) kernelCase {
	return arithmeticCase[float64](peer.Task{Kernel: "product", Rows: n, Cols: n, Size: n}, math.Pow(float64(n), 3), func() []contender {
		a, b, c := random(n, n), random(n, n), random(n, n)
		return append(plainAndShifted(b, func(b mat.Matrix) { linalg.Products{}.Mul(c, a, b) }), local(gonum, func() { c.Mul(a, b) }))
	})
}

func productCase32(n int) kernelCase {
	return arithmeticCase[float32](peer.Task{Kernel: "product", Rows: n, Cols: n, Size: n}, math.Pow(float64(n), 3), func() []contender {
		a, b, c := random32(n, n), random32(n, n), random32(n, n)
		return append(plainAndShifted(b, func(b mat.Matrix) { linalg.Products{}.Mul32(c, a, b) }), local(gonum, func() {
			blas32.Gemm(blas.NoTrans, blas.NoTrans, 1, a.RawMatrix(), b.RawMatrix(), 0, c.RawMatrix())
		}))
	})
}

func gramCase64(rows int, tall func() *mat.Dense) kernelCase {
	return arithmeticCase[float64](peer.Task{Kernel: "gram", Rows: rows, Cols: 500}, float64(rows)*500*501/2, func() []contender {
		var g mat.SymDense
		return append(plainAndShifted(tall(), func(a mat.Matrix) { linalg.Products{}.Gram(&g, a) }), local(gonum, func() {
			var c mat.Dense // gonum's SymOuterK has no threads, and is slower
			c.Mul(tall().T(), tall())
		}))
	})
}

func gramCase32(rows int) kernelCase {
	return arithmeticCase[float32](peer.Task{Kernel: "gram", Rows: rows, Cols: 500}, float64(rows)*500*501/2, func() []contender {
		a, g := random32(rows, 500), random32(500, 500)
		return append(plainAndShifted(a, func(a mat.Matrix) { linalg.Products{}.Gram32(g, a) }), local(gonum, func() {
			blas32.Gemm(blas.Trans, blas.NoTrans, 1, a.RawMatrix(), a.RawMatrix(), 0, g.RawMatrix())
		}))
	})
}

func choleskyCase(n int) kernelCase {
	return arithmeticCase[float64](peer.Task{Kernel: "cholesky", Rows: n, Cols: n}, math.Pow(float64(n), 3)/6, func() []contender {
		a, factor, gonumFactor := mat.NewSymDense(n, peer.PositiveDefinite(n)), &linalg.Cholesky{}, &mat.Cholesky{}
		return []contender{
			{ours, func(context.Context) (outcome, error) { return timed(func() error { return factor.Factorize(a) }) }},
			local(gonum, func() { gonumFactor.Factorize(a) }),
		}
	})
}
