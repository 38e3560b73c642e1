package svd

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
)

// A search finds the singular values in stages. AᵀA hides those that are far below the greatest in its rounding. So
// a stage takes only those within reach of its own greatest, and locks their vectors. The next works on what is left.
type search struct {
	Task
	cols int
	// noise is what rounding may add to a singular value.
	noise float64
	// mostLoss is the overlap that a basis may have.
	mostLoss float64
	// values and locked are what the stages have found, and residual is the greatest of theirs.
	values   []float64
	locked   []matrix
	residual float64
	// draws counts those of random vectors.
	draws int
	// excess is how many times too large the residuals were, when they were last estimated.
	excess float64
}

// reach is the least share of a stage's greatest singular value that it takes.
const reach = 1e-3

func (s *search) wanted() int { return s.Rank - len(s.values) }

// root returns the singular value of an eigenvalue.
func root(eigenvalue float64) float64 { return math.Sqrt(max(0, eigenvalue)) }

// aim returns the ‖AᵀAv − σ²v‖ that a run is to reach, in a stage whose greatest eigenvalue is given.
func (s *search) aim(value, greatest, tol float64) float64 {
	floor := s.noise / 10
	if root(greatest) <= s.noise {
		floor = s.noise
	}
	return max(root(value), floor) * (tol*root(greatest) + floor)
}

// allowed is that for a check on the rows, to which it adds their rounding.
func (s *search) allowed(value, greatest float64) float64 {
	return s.aim(value, greatest, s.Tol) + s.noise*max(root(greatest), s.noise)
}

// resolved is how many residuals apart two values must be, to be told apart.
const resolved = 100

// judge returns how many of the wanted pairs a stage would take, and how many times too large their residuals are. More
// values may follow theirs.
func (s *search) judge(values, residuals []float64) (count int, excess float64) {
	for count < s.wanted() && (root(values[count]) >= reach*root(values[0]) || root(values[0]) <= s.noise) {
		count++
	}
	for i, value := range values[:count] {
		tol := s.Tol
		isNear := func(j int) bool {
			return j >= 0 && j < len(values) && math.Abs(values[j]-value) <= resolved*residuals[i]
		}
		switch {
		case count < s.wanted():
			tol = 0 // what these lack would be added to the next stage's values
		case isNear(i-1) || isNear(i+1):
			tol /= math.Sqrt(float64(s.cols)) // a value just above a plateau has that small a part in its vectors
		}
		excess = max(excess, residuals[i]/s.aim(value, values[0], tol))
	}
	s.excess = excess
	return count, excess
}

// mayRepeat reports whether the first count of the wanted values have a cluster that a block of that width could have
// cut short. A Krylov space has no more copies of a value than its first block has vectors.
func (s *search) mayRepeat(values, residuals []float64, count, width int) bool {
	// More copies would change nothing if the cluster is as low as the last value.
	floor := root(values[len(values)-1]) + (s.Tol*root(values[0])+s.noise)/2
	for i := 0; i+width <= count && root(values[i]) > floor; i++ {
		least := root(values[i+width-1])
		doubt := floats.Max(residuals[i:i+width])/max(least, s.noise) + s.noise
		if root(values[i])-least <= resolved*doubt {
			return width < len(values)
		}
	}
	return false
}

// converge is run from random vectors, with a block that is widened if it has to be.
func (s *search) converge(ctx context.Context, op operator, width int) (pairs, error) {
	most := s.cols - len(s.values)
	p, err := s.run(ctx, op, newBlock(s.cols, min(width, most)))
	if errors.Is(err, errRepeated) {
		return s.run(ctx, op, newBlock(s.cols, min(parallel.RoundUp(s.wanted(), unit), most)))
	}
	return p, err
}

// lock takes over some pairs, checks them on the data, and improves them if they fail.
func (s *search) lock(ctx context.Context, data operator, p pairs) (err error) {
	const tries = 3
	for try := 0; ; try++ {
		if p.images.Data == nil {
			p.images, err = data.apply(ctx, p.vectors)
			if err != nil {
				return err
			}
		}
		residuals, err := s.check(ctx, p)
		if err != nil {
			return err
		}
		release(p.images)
		if s.accept(p, residuals) {
			return nil
		}
		if try == tries {
			return s.errNotConverged("rounding allows no better")
		}
		s.mostLoss = 0
		p, err = s.run(ctx, data, p.vectors)
		if errors.Is(err, errRepeated) {
			p, err = s.converge(ctx, data, parallel.RoundUp(s.wanted(), unit))
		}
		if err != nil {
			return err
		}
	}
}

// check returns each ‖AᵀAv − σ²v‖, apart from the locked vectors. It overwrites the images.
func (s *search) check(ctx context.Context, p pairs) ([]float64, error) {
	if count := len(s.values); count > 0 {
		l := &lanczos{search: s, v: newBasis(s.cols, count, s.Threads), end: count}
		defer l.v.release()
		if err := l.v.update(ctx, s.storeLocked); err != nil {
			return nil, err
		}
		for range 2 { // the second takes what the first has left in rounding
			if _, err := l.project(ctx, p.images, 0, nil); err != nil {
				return nil, err
			}
		}
	}
	norms := make([]float64, len(p.values))
	for i := range s.cols {
		vector := p.vectors.Row(i)
		for j, image := range p.images.Row(i) {
			r := image - p.values[j]*vector[j]
			norms[j] += r * r
		}
	}
	for j, square := range norms {
		norms[j] = math.Sqrt(square)
	}
	return norms, nil
}

// accept locks the pairs if all their residuals are small enough, and reports whether they are.
func (s *search) accept(p pairs, residuals []float64) bool {
	s.excess = 0
	for j, value := range p.values {
		s.excess = max(s.excess, residuals[j]/s.allowed(value, p.values[0]))
	}
	if !(s.excess <= 1) {
		return false
	}
	for j, value := range p.values {
		s.values, s.residual = append(s.values, root(value)), max(s.residual, residuals[j]/max(root(value), s.noise))
	}
	s.locked = append(s.locked, p.vectors)
	return true
}

// storeLocked makes them the first vectors of a slab.
func (s *search) storeLocked(own slab) {
	first := 0
	for _, block := range s.locked {
		own.store(first, block)
		first += block.Cols
	}
}

func (s *search) errNotConverged(why string) error {
	if s.excess > 1 {
		why = fmt.Sprintf("%s, and the residual is %.2g times the tolerance", why, s.excess)
	}
	return fmt.Errorf("%w: %s", fault.ErrNotConverged, why)
}
