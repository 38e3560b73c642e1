package svd

import (
	"context"
	"errors"
	"math"

	"github.com/sketchopt/sketchopt/internal/kernel/eigen"
)

// An operator multiplies blocks by AᵀA, or by a stand-in for it.
type operator struct {
	apply func(ctx context.Context, x matrix) (matrix, error)
	// cost is that of a block of so many vectors, as in design.Shape.
	cost func(vectors int) float64
	// dear says that it is cheaper to keep every product than to take one again.
	dear bool
}

// guarded returns an operator that first tells allow how many vectors each block has. An error stops the product.
func (op operator) guarded(allow func(vectors int) error) operator {
	apply := op.apply
	op.apply = func(ctx context.Context, x matrix) (matrix, error) {
		if err := allow(x.Cols); err != nil {
			return matrix{}, err
		}
		return apply(ctx, x)
	}
	return op
}

// A lanczos is one run of the block Lanczos method with thick restarts (Golub and Underwood, 1977; Wu and
// Simon, 2000). It seeks the greatest eigenpairs of an operator, among the vectors that are orthogonal to some
// that are locked.
type lanczos struct {
	*search
	op operator
	// v has the locked vectors, and then from first up to end the run's own. images has their products, if they are kept.
	v, images        basis
	first, end, room int
	// t has VᵀAᵀAV for the run's own, in its upper triangle.
	t matrix
	// block is the last of them. Its product has nothing along those before coupled, except for rounding.
	block          matrix
	coupled, width int
	drift
	due schedule
}

// pairs are approximate eigenpairs. Their vectors are a block, and so are their products if they are known.
type pairs struct {
	values          []float64
	vectors, images matrix
}

func (p pairs) release() {
	release(p.vectors)
	release(p.images)
}

// errRepeated means that a value has as many copies as a block can find, and so may have more.
var errRepeated = errors.New("a value is repeated")

// roomFor returns how many vectors a run keeps, if it seeks so many in that dimension.
func roomFor(wanted, width, dimension int) int {
	const least, mostValues = 160, 1 << 27
	room := max(min(max(least, 7*wanted), mostValues/dimension), 2*wanted+3*width)
	if room+width > dimension {
		return dimension
	}
	return room
}

// run returns the pairs of a stage, once their estimated residuals are small. It starts from a block, whose zero columns stand for random
// ones, and which it takes over.
func (s *search) run(ctx context.Context, op operator, start matrix) (p pairs, err error) {
	l := &lanczos{search: s, op: op, block: start, width: start.Cols, first: len(s.values), end: len(s.values), coupled: len(s.values)}
	defer func() { release(l.block) }()
	l.worst = min(float64(l.first), usualLoss) // which locked vectors may have
	l.room = l.first + roomFor(s.wanted(), start.Cols, s.cols-l.first)
	if err := l.allocate(ctx); err != nil {
		return pairs{}, err
	}
	defer l.v.release()
	defer l.images.release()

	gram, err := l.project(ctx, l.block, 0, nil)
	l.loss = 1
	for found := false; err == nil && !found; {
		err = l.extend(ctx, gram)
		if err == nil {
			gram, err = l.multiply(ctx)
		}
		if err == nil {
			p, found, err = l.test(ctx, gram)
		}
	}
	return p, err
}

// test returns the pairs if they have converged, given the Gram matrix of the next block. Otherwise it makes room for that.
func (l *lanczos) test(ctx context.Context, gram matrix) (_ pairs, found bool, err error) {
	size, wanted, whole := l.end-l.first, l.wanted(), l.end == l.cols
	full := !whole && l.end+min(l.width, l.cols-l.end) > l.room
	l.due.steps++
	if size < wanted || !full && !whole && !l.due.isNow(size, wanted, l.op.cost(l.width)) {
		return pairs{}, false, nil
	}
	kept := min(wanted+1, size)
	if full {
		kept += (size - wanted) / 3
	}
	values, y, err := eigen.Greatest(ctx, l.Threads, l.t.Block(0, 0, size, size), kept)
	if err != nil {
		return pairs{}, false, err
	}
	norms := residuals(gram, y.From(size-gram.Rows))
	count, excess := l.judge(values, norms)
	switch {
	case !whole && !(excess <= 1):
		l.due.postpone(size, excess, l.op.cost(l.width))
		if full {
			err = l.restart(ctx, values, y)
		}
		return pairs{}, false, err
	case !whole && l.mayRepeat(values[:wanted], norms, count, l.width):
		return pairs{}, false, errRepeated
	}
	p, err := l.pairs(ctx, values[:count], y.Block(0, 0, size, count))
	return p, true, err
}

// multiply replaces the block by the part of its product that is new. It returns the Gram matrix of that.
func (l *lanczos) multiply(ctx context.Context) (gram matrix, err error) {
	w, err := l.op.apply(ctx, l.block)
	if err != nil {
		return gram, err
	}
	release(l.block)
	l.block = w
	newest := l.end - w.Cols
	if l.op.dear {
		if err := l.images.update(ctx, func(s slab) { s.store(newest, w) }); err != nil {
			return gram, err
		}
	}
	from := l.coupled
	if l.first > 0 {
		from = 0 // the locked vectors' residuals may dwarf all the rest
	}
	l.coupled = newest
	gram, err = l.project(ctx, w, from, func(dots matrix) {
		for i := max(from, l.first); i < l.end; i++ {
			copy(l.t.Row(i - l.first)[newest-l.first:], dots.Row(i-from))
		}
	})
	if err != nil {
		return gram, err
	}
	least, err := leastSquare(ctx, gram)
	if err != nil || l.first == 0 && !l.advance(least, l.mostLoss) {
		return gram, err
	}
	before := trace(gram)
	gram, err = l.project(ctx, w, 0, nil)
	if err == nil {
		least, err = leastSquare(ctx, gram)
		l.reset(math.Sqrt(before), least)
	}
	return gram, err
}

// residuals returns the norm of each column of W·Y, from the Gram matrix of W.
func residuals(gram, y matrix) []float64 {
	norms := make([]float64, y.Cols)
	for j := range norms {
		for p := range gram.Rows {
			for q, g := range gram.Row(p) {
				norms[j] += y.Row(p)[j] * g * y.Row(q)[j]
			}
		}
		norms[j] = math.Sqrt(math.Abs(norms[j]))
	}
	return norms
}

// pairs returns those whose vectors are V·Y.
func (l *lanczos) pairs(ctx context.Context, values []float64, y matrix) (p pairs, err error) {
	p.values = values
	p.vectors, err = l.combine(ctx, l.v, y)
	if err == nil && l.op.dear {
		p.images, err = l.combine(ctx, l.images, y)
	}
	return p, err
}

func (l *lanczos) combine(ctx context.Context, b basis, y matrix) (matrix, error) {
	x, c := newBlock(l.cols, y.Cols), factorsOf(y, 1)
	return x, b.update(ctx, func(s slab) { s.addCombination(x, l.first, c) })
}

// restart keeps only the vectors V·Y.
func (l *lanczos) restart(ctx context.Context, values []float64, y matrix) error {
	p, err := l.pairs(ctx, values, y)
	defer p.release()
	if err == nil {
		err = l.v.update(ctx, func(s slab) { s.store(l.first, p.vectors) })
	}
	if err == nil && l.op.dear {
		err = l.images.update(ctx, func(s slab) { s.store(l.first, p.images) })
	}
	clear(l.t.Data)
	for i, value := range values {
		l.t.Row(i)[i] = value
	}
	l.end, l.coupled = l.first+len(values), l.first
	l.mostLoss = 0 // new vectors may now lie along the errors of the kept ones, which no drift foresees
	return err
}

// A schedule spaces out the eigendecompositions that test for convergence, unless they cost little beside a step.
type schedule struct {
	steps, next int
	// The last test came after that many steps, and missed by that factor.
	tested int
	excess float64
}

func eigenCost(size int) float64 { return math.Pow(float64(size), 3) }

func (s *schedule) isNow(size, wanted int, stepCost float64) bool {
	const usualLeast = 3 // times as many vectors as are wanted
	return eigenCost(size) < stepCost/4 || s.steps >= s.next && size >= usualLeast*wanted || s.steps == 1
}

func (s *schedule) postpone(size int, excess, stepCost float64) {
	const speeding = 0.7 // as convergence does
	wait := min(float64(s.steps)/3, math.Sqrt(float64(s.steps)*eigenCost(size)/stepCost))
	if rate := math.Log(s.excess/excess) / float64(s.steps-s.tested); rate > 0 {
		wait = min(wait, speeding*math.Log(excess)/rate)
	}
	s.next, s.tested, s.excess = s.steps+int(math.Ceil(wait)), s.steps, excess
}
