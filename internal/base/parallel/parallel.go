// Package parallel runs tasks on a bounded number of goroutines, and adds their
// results in an order that does not depend on that number.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// Threads resolves a thread limit, for which zero means GOMAXPROCS. Each thread takes work
// space, so a limit far beyond the cores is not reached.
func Threads(limit int) int {
	const harmless = 64
	if limit > 0 {
		return min(limit, max(harmless, runtime.NumCPU()))
	}
	return runtime.GOMAXPROCS(0)
}

// For runs task(0) to task(n−1), starting them in order on at most threads
// goroutines, of which the caller's is one. It starts no more after a failure or
// a cancellation, and returns the first such error when all have ended. A panic
// is a failure.
func For(ctx context.Context, threads, n int, task func(i int) error) error {
	var (
		next    atomic.Int64
		failure atomic.Pointer[error]
		helpers sync.WaitGroup
	)
	work := func() {
		for failure.Load() == nil {
			// A task that has been claimed always runs: later ones may wait for it.
			err := ctx.Err()
			if err == nil {
				i := int(next.Add(1)) - 1
				if i >= n {
					return
				}
				err = Catch(func() error { return task(i) })
			}
			if err != nil {
				first := err
				failure.CompareAndSwap(nil, &first)
			}
		}
	}
	for range min(Threads(threads), n) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Sum is For over several sums, each of several parts. A task computes its part,
// calls awaitTurn, and then adds the part to its sum. awaitTurn returns when all
// earlier parts of that sum are in, so the result has the same bits on any number
// of threads.
func Sum(ctx context.Context, threads, sums, parts int, task func(sum, part int, awaitTurn func()) error) error {
	turns := NewTurns(sums)
	return For(ctx, threads, sums*parts, func(i int) error {
		sum, part := i%sums, i/sums
		defer turns.Pass(sum, part)
		return task(sum, part, func() { turns.Await(sum, part) })
	})
}

// Catch runs f, and turns a panic into an error that carries its stack. So it does with
// a memory fault, which is what reading a mapped file gives once the file is cut short.
func Catch(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	return f()
}

// Try is Catch for a function that has a result.
func Try[T any](f func() (T, error)) (result T, err error) {
	err = Catch(func() (err error) {
		result, err = f()
		return err
	})
	return result, err
}

// Sleep waits for that long, unless ctx is done first. Then it returns ctx's error.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Chunks returns how many chunks of that size cover n.
func Chunks(n, size int) int { return (n + size - 1) / size }

// RoundUp returns the least multiple of unit that is n or more.
func RoundUp(n, unit int) int { return Chunks(n, unit) * unit }

// Indices returns the numbers from 0 up to n.
func Indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
