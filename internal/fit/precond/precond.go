// Package precond has the preconditioners: cheap inverses of a Hessian, which turn a gradient into
// a direction. They decide only how fast a solver goes, as gradients come from the whole data.
package precond

import (
	"context"
	"errors"
	"slices"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
)

// A Preconditioner is one way to invert a Hessian approximately, with its settings.
type Preconditioner interface {
	// String returns the name that a result reports.
	String() string
	// Prepare gives h its Inverse. It returns fault.ErrUnsuited if the next one should try.
	Prepare(ctx context.Context, h *Hessian) error
}

// An Inverse works in its Hessian's frame, with no intercept. Its methods may overwrite v. Unless it
// is Rough, its null space must be A's, and its directions must not be far too short.
type Inverse interface {
	// Solve returns about H⁻¹v.
	Solve(ctx context.Context, v []float64) ([]float64, error)
	// LeastNorm returns v without its part in the null space.
	LeastNorm(ctx context.Context, v []float64) ([]float64, error)
	Quality() Quality
	// Release frees its memory for the next.
	Release()
}

// Quality is what an inverse knows of itself.
type Quality struct {
	// Rank and Condition are as in a hessian.Factor.
	Rank      int
	Condition float64
	// Exact says that it is a float64 factor of all the rows, so its condition bounds its error.
	Exact bool
	// Noise is the least share of an error that a step can be believed to leave, or zero if unknown.
	Noise float64
	// NullNoise is the error of its null vectors, if that has been measured.
	NullNoise float64
	// Rough says that it is a diagonal, which may make a weak direction far too short.
	Rough bool
	// Short, unless it is zero, says that it stands for a larger penalty, and is how many times too
	// short that may make a direction.
	Short float64
	// Patience, unless it is zero, is the rounds after which a factor should take over.
	Patience int
	// Average describes its directions, as the mean of some workers'.
	Average averaging.Mean
}

// IsShort reports whether the inverse stands for a larger penalty.
func (q Quality) IsShort() bool { return q.Short > 0 }

// A starter has its own way to begin a least-squares solve.
type starter interface {
	start(ctx context.Context, o *smooth.Objective, seed uint64) (*Hessian, []float64, error)
}

// Start finds the frame of a squared loss, and returns its Hessian and a first solution.
func Start(ctx context.Context, p Preconditioner, o *smooth.Objective, seed uint64) (h *Hessian, x []float64, err error) {
	if s, ok := p.(starter); ok {
		return s.start(ctx, o, seed)
	}
	h, err = first(ctx, p, o, seed)
	return h, make([]float64, o.Cols+1), err
}

// first finds the frame of a squared loss, and returns its Hessian with a preconditioner.
func first(ctx context.Context, p Preconditioner, o *smooth.Objective, seed uint64) (_ *Hessian, err error) {
	if sketches, ok := p.(*Sketches); ok {
		p, err = sketches.Bind(o)
	}
	if err == nil {
		err = o.Standardize(ctx)
	}
	if err != nil {
		return nil, err
	}
	h := NewHessian(o, design.Point{}, seed, 1)
	return h, h.Prepare(ctx, p)
}

// Exact returns the Hessian in which every row has the same curvature, with a factor of all the rows.
func Exact(ctx context.Context, o *smooth.Objective) (h *Hessian, err error) {
	for _, p := range []Preconditioner{Gram{}, QR{}} {
		h = NewHessian(o, design.Point{}, 0, 0)
		err = h.Prepare(ctx, p)
		if !errors.Is(err, fault.ErrUnsuited) {
			break
		}
	}
	return h, err
}

// Independent lists, in rising order, as many columns as are independent.
func Independent(ctx context.Context, o *smooth.Objective) ([]int, error) {
	root, err := NewHessian(o, design.Point{}, 0, 0).Root(ctx, qr.RankCutoff)
	if err != nil {
		return nil, err
	}
	return slices.Sorted(slices.Values(root.Columns[:root.Rank])), nil
}

// factored is the Inverse of a factor that the coordinator holds.
type factored struct {
	factor  hessian.Factor
	quality Quality
}

// use has h answer from a factor, of which it knows what q says.
func (h *Hessian) use(f hessian.Factor, q Quality) {
	q.Rank, q.Condition, q.Average = f.Rank(), f.Condition(), h.unbiased()
	h.Inverse = &factored{f, q}
}

// unbiased describes directions that need no step rule.
func (h *Hessian) unbiased() averaging.Mean {
	return averaging.Mean{Theta1: 1, Theta2: 1, Workers: h.Workers}
}

func (f *factored) Solve(ctx context.Context, v []float64) ([]float64, error) {
	return v, f.factor.Solve(ctx, v)
}

func (f *factored) LeastNorm(_ context.Context, v []float64) ([]float64, error) {
	f.factor.LeastNorm(v)
	return v, nil
}

func (f *factored) Quality() Quality { return f.quality }
func (f *factored) Release()         { f.factor.Release() }
