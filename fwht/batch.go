package fwht

import (
	"fmt"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// ApplyBatch is Apply for each vector of x, which has them one after another. It gives the same
// bits, and is faster on vectors that are not in cache. It starts at most that many goroutines, for which
// zero means GOMAXPROCS. dst may be x.
func (r *Rotation[T]) ApplyBatch(dst, x []T, threads int) {
	count := r.checkBatch("ApplyBatch", dst, x, r.dim, threads)
	r.inRuns(count, threads, func(first, end int) {
		for at := first * r.dim; at < end*r.dim; at += r.dim {
			r.apply(dst[at:][:r.dim], x[at:][:r.dim], [2][]T{r.after(x, at), r.after(dst, at)})
		}
	})
}

// InverseBatch is the same for Inverse.
func (r *Rotation[T]) InverseBatch(dst, x []T, threads int) {
	count := r.checkBatch("InverseBatch", dst, x, r.dim, threads)
	r.inRuns(count, threads, func(first, end int) {
		for at := first * r.dim; at < end*r.dim; at += r.dim {
			copy(dst[at:], x[at:][:r.dim])
			r.applyTransposed(dst[at:][:r.dim])
		}
	})
}

// ReduceBatch is the same for Reduce. The length of dst is k for each vector. If dst is the start of x,
// the work stays on one goroutine.
func (r *Rotation[T]) ReduceBatch(dst, x []T, threads int) {
	count := r.checkBatch("ReduceBatch", dst, x, 1, threads)
	if count > 0 && &dst[0] == &x[0] {
		threads = 1 // a result takes the place of earlier vectors
	}
	r.inRuns(count, threads, func(first, end int) {
		pool, k := scratch.For[T](), len(dst)/count
		whole := pool.Get(r.dim)
		defer pool.Put(whole)
		for i := first; i < end; i++ {
			r.reduce(dst[i*k:][:k], x[i*r.dim:][:r.dim], whole, r.after(x, i*r.dim))
		}
	})
}

// after returns the vector after the one that starts there, or nil.
func (r *Rotation[T]) after(batch []T, at int) []T {
	if at+r.dim == len(batch) {
		return nil
	}
	return batch[at+r.dim:][:r.dim]
}

// inRuns shares that many vectors among threads.
func (r *Rotation[T]) inRuns(count, threads int, work func(first, end int)) {
	size := parallel.Chunks(2*taskElements, r.dim)
	run(parallel.Threads(threads), parallel.Chunks(count, size), func(task int) { work(task*size, min(count, (task+1)*size)) })
}

// checkBatch returns the number of vectors. dst must have from fewest to Dim elements for each.
func (r *Rotation[T]) checkBatch(method string, dst, x []T, fewest, threads int) (count int) {
	var problem string
	count = len(x) / max(1, r.dim)
	switch {
	case r.dim == 0:
		problem = notMade
	case threads < 0:
		problem = fmt.Sprintf("threads is %d; it must not be negative", threads)
	case len(x)%r.dim != 0:
		problem = fmt.Sprintf("x has length %d, which is not a multiple of %d", len(x), r.dim)
	case len(dst) != len(x) && (fewest == r.dim || count == 0):
		problem = fmt.Sprintf("dst has length %d, want %d", len(dst), len(x))
	case count == 0:
		return 0
	case len(dst)%count != 0 || len(dst) < count || len(dst) > len(x):
		problem = fmt.Sprintf("dst has length %d, want 1 to %d for each of %d vectors", len(dst), r.dim, count)
	case startsInside(dst, x) || startsInside(x, dst):
		problem = overlapping
	default:
		return count
	}
	panic("fwht.Rotation." + method + ": " + problem)
}
