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

// readLimit streams a once on all cores, by the faster of two loops that do little else.
func readLimit(a *mat.Dense) contender {
	raw, threads := a.RawMatrix(), runtime.GOMAXPROCS(0)
	memory := scratch.As[byte](raw.Data)
	share, ax := len(memory)/threads, make([]float64, raw.Rows)
	count := func(thread int) { _ = bytes.Count(memory[thread*share:][:share], []byte{0}) }
	return contender{"one read", func(context.Context) (outcome, error) {
		counting := seconds(func() { onThreads(threads, count) })
		multiplying := seconds(func() { linalg.Products{}.MulVec(ax, a, a.RawRowView(0)) })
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
