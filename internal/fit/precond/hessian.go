package precond

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

// A Hessian is an objective's at one point. It has a frame of its own, in which the columns of
// D^½A are centred and have norms of about 1. The intercept then stands apart, and needs no
// preconditioner. Its methods take and return vectors in the objective's frame.
type Hessian struct {
	*smooth.Objective
	// Kind has prepared the Inverse.
	Kind    Preconditioner
	Inverse Inverse
	// Sample is the step between the rows that a Gram matrix may keep to.
	Sample int

	// Rooted describes D^½A to the workers, in the Hessian's frame.
	Rooted wire.Request
	// Mean and Unit take the objective's frame to the Hessian's, and Curvature is the entry for the intercept.
	Mean, Unit []float64
	Curvature  float64

	// at has no X if D is just the weights.
	at design.Point
	// The seed and the round pick any random numbers.
	seed  uint64
	round int
}

// NewHessian describes the Hessian at a point. With the zero Point, every row has a curvature of 1.
func NewHessian(o *smooth.Objective, at design.Point, seed uint64, round int) *Hessian {
	d, mean := o.Cols, o.MeanCurvature(at)
	if o.Quadratic { // its Hessian is the same everywhere
		at = design.Point{}
	}
	h := &Hessian{Objective: o, Sample: 1, Mean: make([]float64, d), Unit: make([]float64, d), Curvature: mean * o.Weight, at: at, seed: seed, round: round}
	r := wire.Request{Shift: slices.Clone(o.Shift), Scale: slices.Clone(o.Scale), Spread: make([]float64, d), Lambda: o.Lambda, Total: o.Rows}
	if at.X != nil {
		r.At, r.Damping = slices.Clone(at.X), o.Damping(at)
	}
	for j := range d {
		spread := math.Hypot(math.Sqrt(mean)*o.Norms[j], math.Sqrt(o.Lambda)*o.Scale[j])
		h.Unit[j] = design.InversePowerOfTwo(math.Hypot(spread, math.Sqrt(h.Curvature)*o.Shift[j]*o.Scale[j]))
		r.Scale[j], r.Spread[j] = o.Scale[j]*h.Unit[j], spread*h.Unit[j]
		if len(at.Sums) > 0 {
			r.Shift[j] += at.Sums[j] / h.Curvature / o.Scale[j]
			h.Mean[j] = (r.Shift[j] - o.Shift[j]) * o.Scale[j]
		}
		if r.At != nil {
			r.At[j], r.At[d] = r.At[j]/h.Unit[j], r.At[d]+h.Mean[j]*at.X[j]
		}
	}
	h.Rooted = r
	return h
}

// Prepare has a preconditioner invert the Hessian.
func (h *Hessian) Prepare(ctx context.Context, p Preconditioner) error {
	h.Kind = p
	err := p.Prepare(ctx, h)
	if err != nil {
		h.Release()
	}
	return err
}

// centre finds the means of D^½A, if the point came without its Sums.
func (h *Hessian) centre(ctx context.Context) error {
	if !h.Intercept || h.at.X == nil || len(h.at.Sums) > 0 {
		return nil
	}
	at, err := h.Design.Evaluate(ctx, h.at.X, true)
	if err == nil {
		kind := h.Kind
		*h = *NewHessian(h.Objective, at, h.seed, h.round)
		h.Kind = kind
	}
	return err
}

// For returns the Hessian of an objective that differs only in its target. They share the inverse.
func (h Hessian) For(o *smooth.Objective) *Hessian {
	h.Objective = o
	return &h
}

// Release frees the inverse of a Hessian, which may be nil.
func (h *Hessian) Release() {
	if h != nil && h.Inverse != nil {
		h.Inverse.Release()
		h.Inverse = nil
	}
}

// Quality returns the inverse's, as of its last answer, or the zero Quality if there is none.
func (h *Hessian) Quality() Quality {
	if h == nil || h.Inverse == nil {
		return Quality{}
	}
	return h.Inverse.Quality()
}

// Factor returns the inverse's, or nil if the workers have the factors.
func (h *Hessian) Factor() hessian.Factor {
	if f, ok := h.Inverse.(*factored); ok {
		return f.factor
	}
	return nil
}

// Times returns H·p, from the data.
func (h *Hessian) Times(ctx context.Context, p []float64) ([]float64, error) {
	hp, err := h.HessianTimes(ctx, p, h.at.X, h.Rooted.Damping)
	for j := 0; err == nil && j < h.Cols; j++ {
		hp[j] += h.Penalty(j) * p[j]
	}
	return hp, err
}

// Direction returns about −H⁻¹g.
func (h *Hessian) Direction(ctx context.Context, g []float64) ([]float64, error) {
	d := h.Cols
	v := make([]float64, d)
	for j := range v {
		v[j] = (g[j] - h.Mean[j]*g[d]) * h.Unit[j]
	}
	v, err := h.Inverse.Solve(ctx, v)
	if err != nil {
		return nil, err
	}
	// The intercept's part is exact, and is stretched as the rest is on average.
	direction := make([]float64, d+1)
	direction[d] = -g[d] / h.Curvature * h.Quality().Average.Theta1
	for j := range d {
		direction[j] = -v[j] * h.Unit[j]
		direction[d] -= h.Mean[j] * direction[j]
	}
	return direction, nil
}

// LeastNorm returns x without its part in the null space, which no gradient shows.
func (h *Hessian) LeastNorm(ctx context.Context, x []float64) ([]float64, error) {
	d := h.Cols
	if h.Quality().Rank == d {
		return x, nil
	}
	v, err := h.Inverse.LeastNorm(ctx, floats.DivTo(make([]float64, d), x[:d], h.Unit))
	if err != nil {
		return nil, err
	}
	least := slices.Clone(x)
	for j := range d {
		least[j] = v[j] * h.Unit[j]
		least[d] -= h.Mean[j] * (least[j] - x[j])
	}
	return least, nil
}

// Point returns coefficients of the Hessian's frame in the objective's, with no intercept.
func (h *Hessian) Point(v []float64) []float64 {
	x := make([]float64, h.Cols+1)
	floats.MulTo(x[:h.Cols], v, h.Unit)
	return x
}

// Blur estimates how far the rounding of the gradient at a point moves the Newton step, by asking
// for the directions of gradients that are nothing but such noise. A poor sketch overstates it,
// so an estimate is checked on the data unless it is negligible. With a nil test, all are.
func (h *Hessian) Blur(ctx context.Context, at design.Point, negligible func(smooth.Size) bool) (blur smooth.Size, err error) {
	const probes = 3 // are unlikely all to miss the direction that matters
	for probe := range probes {
		noise := h.Noise(at, probe)
		direction, err := h.Direction(ctx, noise)
		if err != nil {
			return smooth.Size{}, err
		}
		step := h.StepSize(noise, direction, 1)
		if negligible != nil && !negligible(step) {
			hp, err := h.Times(ctx, direction)
			if err != nil {
				return smooth.Size{}, err
			}
			if exact := -floats.Dot(noise, direction) / floats.Dot(direction, hp); exact > 0 && exact < 1 {
				step = h.StepSize(noise, direction, exact)
			}
		}
		blur = blur.AtLeast(step)
	}
	return blur, nil
}

// Noise returns one draw of the rounding in a point's gradient.
func (h *Hessian) Noise(at design.Point, probe int) []float64 {
	noise := make([]float64, h.Cols+1)
	rng.New(h.seed, rng.Probes, probe).Normals(noise, 0, make([]uint32, h.Cols+3))
	floats.Mul(noise, h.Norms)
	floats.Scale(smooth.GradientRounding*math.Sqrt(at.SquaredSlope), noise)
	return noise
}
