package svd

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/kernel/eigen"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// This file keeps the basis of a run orthonormal.

const rounding, usualLoss = 0x1p-52, 1e-10

// A drift bounds the overlap of the newest block with the earlier vectors, and that of the block before it. Each step
// multiplies those, so only some steps need to read the whole basis (Simon, 1984).
type drift struct {
	loss, lastLoss float64
	// norm is the greatest of any product so far, and coupling that of what was new in the last.
	norm, coupling float64
	// worst is the greatest loss that the basis has taken in, and removed is the norm of what the last projection took.
	worst, removed float64
	again          bool
}

// reset takes in a projection on the whole basis, of a block of that norm.
func (d *drift) reset(norm, least float64) {
	d.loss = (rounding*norm + d.worst*d.removed) / math.Sqrt(least)
}

// advance takes in the next block, which is to be divided by the root of least. It reports whether that must first be
// projected on the whole basis. Two blocks in a row are, as a step depends on both.
func (d *drift) advance(least, mostLoss float64) bool {
	d.loss, d.lastLoss = (d.norm*(d.loss+rounding)+d.coupling*d.lastLoss)/math.Sqrt(least), d.loss
	due := d.again || !(d.loss <= mostLoss)
	d.again = due && !d.again
	return due
}

// allocate makes the bases, which start with the locked vectors.
func (l *lanczos) allocate(ctx context.Context) error {
	const blocks = 4
	size := l.room - l.first
	need := basisValues(l.cols, l.room) + blocks*float64(l.cols)*float64(l.Rank+l.block.Cols) + blocks*float64(size)*float64(size)
	if err := l.checkMemory(l.cols, need); err != nil {
		return err
	}
	l.v, l.t = newBasis(l.cols, l.room, l.Threads), simd.Zeros(size, size)
	l.op.dear = l.op.dear && memory.Holds(2*need)
	if l.op.dear {
		l.images = newBasis(l.cols, l.room, l.Threads)
	}
	return l.v.update(ctx, l.storeLocked)
}

// project takes from W its part along the vectors from one on, and shows their dot products to see, unless that is nil.
// It returns the Gram matrix of what is left.
func (l *lanczos) project(ctx context.Context, w matrix, from int, see func(dots matrix)) (gram matrix, err error) {
	var c factors
	if from < l.end {
		dots, err := l.v.each(ctx, l.end-from, w.Cols, func(s slab, sum matrix) { s.addDots(sum, from, l.end, w) })
		if err != nil {
			return gram, err
		}
		l.removed = greatestColumn(dots)
		if see != nil {
			see(dots)
			l.norm = max(l.norm, l.removed)
		}
		c = factorsOf(dots, -1)
	}
	gram, err = l.v.each(ctx, w.Cols, w.Cols, func(s slab, sum matrix) {
		if c.rows > 0 {
			s.addCombination(w, from, c)
		}
		s.addGram(sum, w)
	})
	if err == nil && !(trace(gram) < math.Inf(1)) {
		err = fault.Input("a product with the rows is not finite: they must not change between passes")
	}
	return gram, err
}

// extend makes the block orthonormal, given its Gram matrix, and appends it to the basis. Any direction that it
// lacks becomes a random one.
func (l *lanczos) extend(ctx context.Context, gram matrix) error {
	// One round leaves rounding times the condition. After one, the squares of a direction that is new are far above lost.
	const wellConditioned, lost, mostRounds = 1e3, 1e-14, 20
	width := min(l.block.Cols, l.cols-l.end)
	for round := range mostRounds {
		squares, u, err := eigen.Greatest(ctx, 1, gram, width)
		if err != nil {
			return err
		}
		if round == 0 {
			l.coupling = math.Sqrt(max(0, squares[0]))
		}
		random := scaleColumns(u, squares, lost*float64(min(1, round)))
		if round > 0 {
			l.reset(1, squares[width-1])
		}
		done := random == width && l.loss <= max(l.mostLoss, wellConditioned*rounding) && squares[0] <= wellConditioned*squares[width-1]
		if err := l.transform(ctx, u, random); err != nil {
			return err
		}
		if done {
			l.loss = max(l.loss, rounding*squares[0]/squares[width-1])
			l.end, l.worst = l.end+width, max(l.worst, l.loss)
			return nil
		}
		gram, err = l.project(ctx, l.block, 0, nil)
		if err != nil {
			return err
		}
	}
	return l.errNotConverged("the basis is no longer orthogonal")
}

// scaleColumns divides each by the root of its square, but by no less than rounding would leave. It clears those from
// the first whose square is not above a floor, and returns the number of the rest.
func scaleColumns(u matrix, squares []float64, floor float64) (kept int) {
	factors := make([]float64, len(squares))
	for ; kept < len(squares); kept++ {
		square := max(squares[kept], rounding*squares[0])
		if !(square > floor) {
			break
		}
		factors[kept] = 1 / math.Sqrt(square)
	}
	for i := range u.Rows {
		floats.Mul(u.Row(i), factors)
	}
	return kept
}

// transform multiplies the block by u, makes its columns from one on random, and stores it after the end of the basis.
func (l *lanczos) transform(ctx context.Context, u matrix, random int) error {
	x, c := l.block, factorsOf(u, 1)
	if u.Cols < x.Cols {
		defer release(x)
		l.block = newBlock(l.cols, u.Cols)
	}
	w := l.block
	l.draws++
	return l.v.update(ctx, func(s slab) {
		s.setProduct(w, x, c)
		for j := random; j < w.Cols; j++ {
			var normals [slabRows]float64
			var words [slabRows]uint32
			rng.New(rng.Derive(l.Seed, l.draws, j), rng.Probes, 0).Normals(normals[:], uint64(s.row), words[:])
			for i := range min(slabRows, l.cols-s.row) {
				w.Row(s.row + i)[j] = normals[i] / math.Sqrt(float64(l.cols))
			}
		}
		s.store(l.end, w)
	})
}

// leastSquare returns the least eigenvalue of a Gram matrix.
func leastSquare(ctx context.Context, gram matrix) (float64, error) {
	squares, _, err := eigen.Greatest(ctx, 1, gram, gram.Rows)
	return max(0, squares[len(squares)-1]), err
}

func trace(a matrix) (sum float64) {
	for i := range a.Rows {
		sum += a.Row(i)[i]
	}
	return sum
}

func greatestColumn(a matrix) float64 {
	squares := make([]float64, a.Cols)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			squares[j] += v * v
		}
	}
	return math.Sqrt(floats.Max(squares))
}
