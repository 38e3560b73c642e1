package solver

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A packedSystem is Newton's for the shared columns of some packed rows.
//
// Take a row with the private norm s, the private coefficient t, the slope r and the Hessian H, and let c = s²/λ.
// If its other terms change by u, and t follows them, its slope becomes
//
//	ρ = r − W·(s·t + c·r) + W·u, with W = (H⁻¹ + c)⁻¹, and t becomes −s·ρ/λ.
type packedSystem struct {
	*packedRows
	team   *parallel.Team
	lambda float64
	// slopes are ρ at u = 0. For one margin the weights are W. For several they are the q of W = diag(q) − qqᵀ/Σq.
	slopes, weights, gradient []float64
	step                      packedPoint
	// sums has room for two from each run of a product.
	sums []float64

	// Conjugate gradients need only a few digits. Their matrix is divided by λ, and their residual by its first norm.
	rowWeights, rowProducts                               []float32
	inverses, residual, scaled, total, direction, product []float32
}

func newPackedSystem(rows *packedRows) packedSystem {
	s := packedSystem{packedRows: rows, step: rows.newPoint(), sums: make([]float64, 2*max(rows.byRow.Runs(), rows.byColumn.Runs()))}
	n, d := len(s.step.margins), len(s.step.shared)
	s.slopes, s.weights, s.gradient = make([]float64, n), make([]float64, n), make([]float64, d)
	s.rowWeights, s.rowProducts = make([]float32, n), make([]float32, n)
	for _, v := range []*[]float32{&s.inverses, &s.residual, &s.scaled, &s.total, &s.direction, &s.product} {
		*v = make([]float32, d)
	}
	return s
}

// span returns the elements of some rows or columns.
func span[T any](s *packedSystem, x []T, first, end int) []T { return x[first*s.stride : end*s.stride] }

// penalised returns where a run's penalised elements start.
func (s *packedSystem) penalised(first int) int { return max(0, s.constants()-first) * s.stride }

// collect adds up the runs' sums, and clears them.
func (s *packedSystem) collect() (first, second float64) {
	for k := 0; k < len(s.sums); k += 2 {
		first, second = first+s.sums[k], second+s.sums[k+1]
	}
	clear(s.sums)
	return first, second
}

// weigh overwrites some rows' u with W·u.
func weigh[T simd.Float](s *packedSystem, u, weights []T) {
	weights = weights[:len(u)]
	if s.margins == 1 {
		for i, w := range weights {
			u[i] *= w
		}
		return
	}
	for at := 0; at < len(u); at += s.stride {
		row, q := u[at:][:s.margins], weights[at:][:s.margins]
		var sum, mean T
		for k, w := range q {
			sum, mean = sum+w, mean+w*row[k]
		}
		mean /= cmp.Or(sum, 1)
		for k, w := range q {
			row[k] = w * (row[k] - mean)
		}
	}
}

// eachElement visits those of some rows that are the margins', with their private norms.
func (s *packedSystem) eachElement(first, end int, visit func(e int, norm float64)) {
	for i := first; i < end; i++ {
		for e := i * s.stride; e < i*s.stride+s.margins; e++ {
			visit(e, s.private[i])
		}
	}
}

func (s *packedSystem) findMargins(p packedPoint) error {
	return s.byRow.Mul(s.team, p.margins, p.shared, func(_, first, end int) {
		s.eachElement(first, end, func(e int, norm float64) { p.margins[e] += norm * p.private[e] })
	})
}

// set takes a point, with its rows' slopes and curvatures. It returns the norm of the gradient, near enough.
func (s *packedSystem) set(at packedPoint, slopes, curvatures []float64) (float64, error) {
	lambda := s.lambda
	err := s.byRow.Each(s.team, func(run, first, end int) {
		squares, inverse := 0.0, 1/lambda
		s.eachElement(first, end, func(e int, norm float64) {
			own := norm*slopes[e] + lambda*at.private[e]
			s.slopes[e], s.weights[e], squares = -norm*inverse*own, curvatures[e]/(1+norm*norm*inverse*curvatures[e]), squares+own*own
		})
		weigh(s, span(s, s.slopes, first, end), span(s, s.weights, first, end))
		floats.Add(span(s, s.slopes, first, end), span(s, slopes, first, end))
		s.sums[2*run] = squares
	})
	private, _ := s.collect()
	err = cmp.Or(err, s.byColumn.Mul(s.team, s.gradient, s.slopes, func(run, first, end int) {
		g, from := span(s, s.gradient, first, end), s.penalised(first)
		floats.AddScaled(g[from:], lambda, span(s, at.shared, first, end)[from:])
		s.sums[2*run] = floats.Dot(g, g)
	}))
	shared, _ := s.collect()
	return math.Sqrt(private + shared), err
}

// solve returns the step from a point that leaves a share of the residual. It lasts until the next.
func (s *packedSystem) solve(ctx context.Context, at packedPoint, share float64) (packedPoint, error) {
	const mostSteps = 5000
	norm := cmp.Or(math.Sqrt(floats.Dot(s.gradient, s.gradient)), 1)
	err := s.prepare(norm)
	size, _ := s.collect()
	for steps, kept := 0, 0.0; steps < mostSteps && err == nil; steps++ {
		err = cmp.Or(s.turn(float32(kept)), s.times(), ctx.Err())
		curvature, _ := s.collect()
		if err != nil || !(curvature > 0) {
			break
		}
		err = s.advance(float32(size / curvature))
		next, squares := s.collect()
		if !(squares > share*share) {
			break
		}
		kept, size = next/size, next
	}
	if err != nil {
		return s.step, err
	}
	for j, v := range s.total {
		s.step.shared[j] = float64(v) * (norm / s.lambda)
	}
	// No later step could undo a sum that rounding gave the margins.
	for at := 0; s.margins > 1 && at < len(s.total); at += s.stride {
		column := s.step.shared[at:][:s.margins]
		floats.AddConst(-floats.Sum(column)/float64(s.margins), column)
	}
	return s.step, s.complete(at)
}

// prepare finds the diagonal, and the first residual.
func (s *packedSystem) prepare(norm float64) error {
	err := s.byRow.Each(s.team, func(_, first, end int) {
		q, diagonal := span(s, s.rowWeights, first, end), span(s, s.rowProducts, first, end)
		for e, w := range span(s, s.weights, first, end) {
			q[e] = float32(w * (1 / s.lambda))
		}
		copy(diagonal, q)
		for at := 0; s.margins > 1 && at < len(q); at += s.stride {
			var sum float32
			for _, w := range q[at:][:s.margins] {
				sum += w
			}
			for k, w := range q[at:][:s.margins] {
				diagonal[at+k] = w * (1 - w/cmp.Or(sum, 1))
			}
		}
	})
	return cmp.Or(err, s.byColumn.MulSquares(s.team, s.inverses, s.rowProducts, func(run, first, end int) {
		for e := first * s.stride; e < end*s.stride; e++ {
			s.inverses[e], s.residual[e], s.total[e], s.direction[e] = 1/(1+s.inverses[e]), float32(s.gradient[e]/norm), 0, 0
		}
		s.precondition(run, first, end)
	}))
}

// precondition scales a run's residual, and sets its sums to their product and to its square. Several margins add up to zero.
func (s *packedSystem) precondition(run, first, end int) {
	var size, squares float32
	r := span(s, s.residual, first, end)
	z, inverses := span(s, s.scaled, first, end)[:len(r)], span(s, s.inverses, first, end)[:len(r)]
	for at, width := 0, s.width(len(r)); at < len(r); at += max(width, s.stride) {
		var sum float32
		z, inverses := z[at:][:width], inverses[at:][:width]
		for k, v := range r[at:][:width] {
			z[k] = v * inverses[k]
			size, squares, sum = size+v*z[k], squares+v*v, sum+z[k]
		}
		for k := 0; s.margins > 1 && k < width; k++ {
			z[k] -= sum * (1 / float32(width))
		}
	}
	s.sums[2*run], s.sums[2*run+1] = float64(size), float64(squares)
}

// width returns how many of so many elements are in use together, with no padding between them.
func (s *packedSystem) width(elements int) int {
	if s.margins == 1 {
		return elements
	}
	return s.margins
}

func (s *packedSystem) turn(kept float32) error {
	return s.byColumn.Each(s.team, func(_, first, end int) {
		p := span(s, s.direction, first, end)
		z := span(s, s.scaled, first, end)
		addSingles(z, kept, p)
		copy(p, z)
	})
}

// times sets the product of the matrix and the direction, and the sums to the curvature along that.
func (s *packedSystem) times() error {
	err := s.byRow.MulSingle(s.team, s.rowProducts, s.direction, func(_, first, end int) {
		weigh(s, span(s, s.rowProducts, first, end), span(s, s.rowWeights, first, end))
	})
	return cmp.Or(err, s.byColumn.MulSingle(s.team, s.product, s.rowProducts, func(run, first, end int) {
		p, q, from := span(s, s.direction, first, end), span(s, s.product, first, end), s.penalised(first)
		addSingles(q[from:], 1, p[from:])
		s.sums[2*run] = float64(singles.Sdot(len(p), p, 1, q, 1))
	}))
}

func (s *packedSystem) advance(length float32) error {
	return s.byColumn.Each(s.team, func(run, first, end int) {
		addSingles(span(s, s.total, first, end), -length, span(s, s.direction, first, end))
		addSingles(span(s, s.residual, first, end), -length, span(s, s.product, first, end))
		s.precondition(run, first, end)
	})
}

var singles gonum.Implementation

func addSingles(dst []float32, factor float32, x []float32) {
	singles.Saxpy(len(dst), factor, x, 1, dst, 1)
}

// complete finds the rest of a step from its shared coefficients.
func (s *packedSystem) complete(at packedPoint) error {
	step := s.step
	return s.byRow.Mul(s.team, step.margins, step.shared, func(_, first, end int) {
		copy(span(s, step.private, first, end), span(s, step.margins, first, end))
		weigh(s, span(s, step.private, first, end), span(s, s.weights, first, end))
		inverse := 1 / s.lambda
		s.eachElement(first, end, func(e int, norm float64) {
			step.private[e] = -norm*inverse*(s.slopes[e]+step.private[e]) - at.private[e]
			step.margins[e] += norm * step.private[e]
		})
	})
}
