package solver

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A packedSystem is Newton's for the shared columns of some packed rows.
type packedSystem struct {
	*packedRows
	threads   int
	intercept bool
	lambda    float64

	// These have an element for each row. A change u in its other terms changes its private coefficient by
	// −(rest + pull·u), and leaves it with the slope slopes + weights·u.
	rests, pulls, slopes, weights []float64
	// weight adds up the weights, and sums has each column's weighted sum, if there is an intercept.
	weight float64
	sums   []float64

	step                                   packedPoint
	residual, inverses, direction, product []float64
}

func newPackedSystem(rows *packedRows, threads int, intercept bool) packedSystem {
	s := packedSystem{packedRows: rows, threads: threads, intercept: intercept}
	for _, v := range []*[]float64{&s.rests, &s.pulls, &s.slopes, &s.weights, &s.step.private, &s.step.margins} {
		*v = make([]float64, len(rows.rows))
	}
	for _, v := range []*[]float64{&s.sums, &s.step.shared, &s.residual, &s.inverses, &s.direction, &s.product} {
		*v = make([]float64, len(rows.columns))
	}
	return s
}

func (s *packedSystem) findMargins(ctx context.Context, p packedPoint) error {
	err := s.byRow.Mul(ctx, s.threads, p.margins, p.shared, nil)
	for i, norm := range s.private {
		p.margins[i] += norm*p.private[i] + p.intercept
	}
	return err
}

// set takes a point, with its rows' slopes and curvatures. It returns the norm of the gradient, near enough.
func (s *packedSystem) set(ctx context.Context, at packedPoint, slopes, curvatures []float64, lambda float64) (gradient float64, err error) {
	s.lambda = lambda
	for i, norm := range s.private {
		own, inverse := norm*slopes[i]+lambda*at.private[i], 1/(lambda+curvatures[i]*norm*norm)
		s.rests[i], s.pulls[i] = own*inverse, curvatures[i]*norm*inverse
		s.slopes[i], s.weights[i] = slopes[i]-s.pulls[i]*own, curvatures[i]*lambda*inverse
		gradient += own * own
	}
	err = s.byColumn.Mul(ctx, s.threads, s.residual, s.slopes, nil)
	floats.AddScaled(s.residual, lambda, at.shared)
	if s.intercept {
		err = cmp.Or(err, s.byColumn.Mul(ctx, s.threads, s.sums, s.weights, nil))
		s.weight = floats.Sum(s.weights)
		s.step.intercept = -floats.Sum(s.slopes) / s.weight
		floats.AddScaled(s.residual, s.step.intercept, s.sums)
		gradient += s.step.intercept * s.step.intercept * floats.Dot(s.sums, s.sums)
	}
	return math.Sqrt(gradient + floats.Dot(s.residual, s.residual)), err
}

// solve returns a step that leaves a share of the residual. It lasts until the next.
func (s *packedSystem) solve(ctx context.Context, share float64) (packedPoint, error) {
	const mostSteps, rounding = 10_000, 1e-10
	if err := s.byColumn.MulSquares(ctx, s.threads, s.inverses, s.weights); err != nil {
		return s.step, err
	}
	for j, square := range s.inverses {
		if s.intercept {
			square = max(square-s.sums[j]*s.sums[j]/s.weight, rounding*square)
		}
		s.inverses[j] = 1 / (square + s.lambda)
	}
	x, p, q, r := s.step.shared, s.direction, s.product, s.residual
	clear(x)
	wanted, size := share*share*floats.Dot(r, r), floats.Dot(r, floats.MulTo(p, r, s.inverses))
	for range mostSteps {
		curvature, err := s.times(ctx, q, p)
		if err != nil {
			return s.step, err
		}
		if !(curvature > 0) {
			break
		}
		length, next, squares := size/curvature, 0.0, 0.0
		x, p, q, inverses := x[:len(r)], p[:len(r)], q[:len(r)], s.inverses[:len(r)]
		for j := range r {
			v := r[j] - length*q[j]
			x[j], r[j], next, squares = x[j]-length*p[j], v, next+v*v*inverses[j], squares+v*v
		}
		if !(squares > wanted) {
			break
		}
		kept := next / size
		for j, v := range r {
			p[j] = v*inverses[j] + kept*p[j]
		}
		size = next
	}
	return s.complete(ctx)
}

// times sets q to the matrix times p, and returns pᵀq.
func (s *packedSystem) times(ctx context.Context, q, p []float64) (float64, error) {
	err := cmp.Or(s.byRow.Mul(ctx, s.threads, s.step.margins, p, s.weights), s.byColumn.Mul(ctx, s.threads, q, s.step.margins, nil))
	floats.AddScaled(q, s.lambda, p)
	if s.intercept {
		floats.AddScaled(q, -floats.Dot(s.sums, p)/s.weight, s.sums)
	}
	return floats.Dot(p, q), err
}

// complete finds the rest of a step from its shared coefficients.
func (s *packedSystem) complete(ctx context.Context) (packedPoint, error) {
	step := s.step
	if s.intercept {
		step.intercept -= floats.Dot(s.sums, step.shared) / s.weight
	}
	err := s.byRow.Mul(ctx, s.threads, step.margins, step.shared, nil)
	for i, norm := range s.private {
		others := step.margins[i] + step.intercept
		step.private[i] = -(s.rests[i] + s.pulls[i]*others)
		step.margins[i] = others + norm*step.private[i]
	}
	return step, err
}
