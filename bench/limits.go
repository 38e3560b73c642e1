package main

import (
	"bytes"
	"context"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/linalg"
)

func onThreads(threads int, work func(thread int)) {
	var group sync.WaitGroup
	for thread := range threads {
		group.Go(func() { work(thread) })
	}
	group.Wait()
}

const oneRead = "one read"

// readLimit streams some memory once on all cores, by the faster of two loops that do little else.
func readLimit[T simd.Float](data []T) contender {
	const cols = 500
	memory, threads := scratch.As[byte](data), runtime.GOMAXPROCS(0)
	share, rows := len(memory)/threads, len(memory)/8/cols
	a, ax, x := mat.NewDense(rows, cols, scratch.As[float64](data)[:rows*cols]), make([]float64, rows), make([]float64, cols)
	count := func(thread int) { _ = bytes.Count(memory[thread*share:][:share], []byte{0}) }
	return contender{oneRead, func(context.Context) (outcome, error) {
		counting := seconds(func() { onThreads(threads, count) })
		multiplying := seconds(func() { linalg.Products{}.MulVec(ax, a, x) })
		return outcome{seconds: min(counting, multiplying)}, nil
	}}
}

// peakLimit gives the time of that many multiply-adds at the rate of the product's
// micro-kernel on data in cache, which no public function runs alone.
func peakLimit[T simd.Float](multiplyAdds float64, threads int) contender {
	const depth = 512 // so that the call itself costs little
	calls := 4000
	if threads > 1 {
		calls *= 20 // an idle core can take milliseconds to wake
	}
	k := simd.For[T]()
	spin := func(int) {
		a, b, c := make([]T, k.TileRows*depth), make([]T, depth*k.TileCols), make([]T, k.TileRows*k.TileCols)
		for range calls {
			k.Tile(c, k.TileCols, 1, a, 1, k.TileRows, b)
		}
	}
	done := float64(threads*k.TileRows*k.TileCols) * depth * float64(calls)
	return contender{"peak rate", func(context.Context) (outcome, error) {
		return outcome{seconds: seconds(func() { onThreads(threads, spin) }) * multiplyAdds / done}, nil
	}}
}
