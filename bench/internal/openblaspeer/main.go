//go:build openblas

// Command openblaspeer times OpenBLAS itself, as a peer of a build without cgo.
package main

// const char *openblas_get_config(void);
import "C"

import (
	"encoding/json"
	"log"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/blas"

	"github.com/sketchopt/sketchopt/bench/internal/peer"
	"github.com/sketchopt/sketchopt/internal/kernel/openblas"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

func main() {
	tasks, replies := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	must(replies.Encode(peer.Hello{
		Name: "OpenBLAS", Version: C.GoString(C.openblas_get_config()),
		Kernels: []string{"gaussian", "product", "gram", "fused", "cholesky"},
	}))
	var (
		task, last  peer.Task
		reset, work func()
	)
	for tasks.More() {
		must(tasks.Decode(&task))
		if task != last {
			reset, work = prepare(task)
			last = task
		}
		reset()
		start := time.Now()
		work()
		must(replies.Encode(peer.Reply{Seconds: time.Since(start).Seconds()}))
	}
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// prepare returns the work of a task, and what comes before it and is not timed.
func prepare(t peer.Task) (reset, work func()) {
	switch {
	case t.Kernel == "cholesky":
		a := peer.PositiveDefinite(t.Cols)
		u := simd.Rows[float64]{Rows: t.Cols, Cols: t.Cols, Stride: t.Cols, Data: slices.Clone(a)}
		return func() { copy(u.Data, a) }, func() {
			if !openblas.Cholesky(u) {
				log.Fatal("the matrix is not positive definite")
			}
		}
	case t.Kernel == "fused":
		a, x, y := peer.Random[float64](t.Rows*t.Cols), make([]float64, t.Cols), make([]float64, t.Rows)
		return func() { copy(x, a) }, func() {
			openblas.BLAS.Dgemv(blas.NoTrans, t.Rows, t.Cols, 1, a, t.Cols, x, 1, 0, y, 1)
			openblas.BLAS.Dgemv(blas.Trans, t.Rows, t.Cols, 1, a, t.Cols, y, 1, 0, x, 1)
		}
	case t.Type == "float32":
		return prepareProduct[float32](t)
	}
	return prepareProduct[float64](t)
}

func prepareProduct[T simd.Float](t peer.Task) (reset, work func()) {
	random := func(rows, cols int) simd.Rows[T] {
		return simd.Rows[T]{Rows: rows, Cols: cols, Stride: cols, Data: peer.Random[T](rows * cols)}
	}
	a := random(t.Rows, t.Cols)
	if t.Kernel == "gram" {
		c := random(t.Cols, t.Cols)
		return func() { clear(c.Data) }, func() { openblas.AddGram(c, 1, a) }
	}
	s, c := random(t.Size, t.Rows), random(t.Size, t.Cols)
	return func() { clear(c.Data) }, func() { openblas.AddProduct(c, 1, s, false, a) }
}
