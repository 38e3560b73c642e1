package precond

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// A Joint inverts the Hessian of a loss with several margins. Its gradients and its directions add up to
// zero over the margins.
type Joint interface {
	// Direction returns about −H⁻¹g.
	Direction(ctx context.Context, g []float64) ([]float64, error)
	Release()
}

// Whole is the Cholesky factor of all of that Hessian.
type Whole struct {
	// Least is its least eigenvalue, over what the spreads would give, or zero if it is as good as singular.
	Least    float64
	factor   hessian.Factor
	elements []int
}

// NewWhole takes some columns, which must rise, and any intercept. Directions are zero in the others.
func NewWhole(ctx context.Context, o *smooth.Objective, at design.Point, columns []int) (*Whole, error) {
	if o.Intercept {
		columns = append(slices.Clone(columns), o.Cols)
	}
	w, n := new(Whole), len(columns)
	var spreads []float64
	for k := range o.Margins {
		for _, j := range columns {
			spread := math.Sqrt(o.MeanCurvature(at)) * o.Norms[j]
			if j < o.Cols {
				spread = math.Hypot(spread, math.Sqrt(o.Penalty(j)))
			}
			w.elements, spreads = append(w.elements, k*(o.Cols+1)+j), append(spreads, spread)
		}
	}
	h, err := o.JointGram(ctx, at.X, w.elements)
	if err != nil {
		return nil, err
	}
	// The loss is flat where the margins move together. Curvature there changes no other direction.
	for e, spread := range spreads {
		row := h.Data[e*h.Stride:][:h.Cols]
		for other := e; other < len(row); other += n {
			row[other] += spread * spread / float64(o.Margins)
		}
		if j := columns[e%n]; j < o.Cols {
			row[e] += o.Penalty(j)
		}
	}
	w.factor, w.Least, err = hessian.Cholesky(ctx, o.Threads, h, spreads)
	return w, err
}

// Direction implements Joint.
func (w *Whole) Direction(ctx context.Context, g []float64) ([]float64, error) {
	v, direction := design.Pick(g, w.elements), make([]float64, len(g))
	err := w.factor.Solve(ctx, v)
	for e, at := range w.elements {
		direction[at] = -v[e]
	}
	return direction, err
}

// Condition is as in a Quality.
func (w *Whole) Condition() float64 { return w.factor.Condition() }

// Release implements Joint.
func (w *Whole) Release() { w.factor.Release() }

// blocks leaves out how one margin's slope depends on the others. It has a Hessian for each margin, or one for all.
type blocks struct {
	*smooth.Objective
	each []*Hessian
}

// NewBlocks prepares each margin's own Hessian, from every sample-th row where it can. Workers keep only one
// sketch, so with those the margins share the mean Hessian.
func NewBlocks(ctx context.Context, o *smooth.Objective, at design.Point, p Preconditioner, sample int, seed uint64, round int) (Joint, error) {
	if _, ok := p.(Diagonal); ok {
		return newJointDiagonal(o, at), nil
	}
	classes := parallel.Indices(o.Margins + 1)[1:]
	if _, ok := p.(*Sketches); ok {
		classes = []int{0}
	}
	b := &blocks{Objective: o}
	for _, class := range classes {
		h, err := classHessian(ctx, o, at, class, p, seed, round)
		if err == nil {
			h.Sample = sample
			err = h.Prepare(ctx, p)
		}
		if err != nil {
			b.Release()
			return nil, err
		}
		b.each = append(b.each, h)
	}
	return b, nil
}

func classHessian(ctx context.Context, o *smooth.Objective, at design.Point, class int, p Preconditioner, seed uint64, round int) (*Hessian, error) {
	own, even := *o, design.Point{Curvature: at.Curvature}
	own.Design = *o.Weighed(at.X, class)
	if class > 0 {
		even.Curvature = at.Curvatures[class-1]
	}
	switch p.(type) {
	case Gram, Eliminated: // they bring their own means
	default:
		m, _, err := own.Moments(ctx, own.Request(nil))
		if err != nil {
			return nil, err
		}
		if o.Intercept {
			even.Sums = m.Sums[:o.Cols]
		}
	}
	return NewHessian(&own, even, seed, round), nil
}

func (b *blocks) Direction(ctx context.Context, g []float64) ([]float64, error) {
	direction := make([]float64, 0, len(g))
	for k := range b.Margins {
		part, err := b.each[k%len(b.each)].Direction(ctx, g[len(direction):][:b.Cols+1])
		if err != nil {
			return nil, err
		}
		direction = append(direction, part...)
	}
	b.SubtractMean(direction)
	return direction, nil
}

func (b *blocks) Release() {
	for _, h := range b.each {
		h.Release()
	}
}

// jointDiagonal takes each margin's curvature for the same in every row, and so needs no pass.
type jointDiagonal struct {
	*smooth.Objective
	// factors are the negative reciprocals.
	factors []float64
}

func newJointDiagonal(o *smooth.Objective, at design.Point) jointDiagonal {
	d := jointDiagonal{o, make([]float64, 0, o.Size())}
	for _, curvature := range at.Curvatures {
		for j, norm := range o.Norms {
			element := curvature / o.Weight * norm * norm
			if j < o.Cols {
				element += o.Penalty(j)
			}
			factor := 0.0
			if element > 0 {
				factor = -1 / element
			}
			d.factors = append(d.factors, factor)
		}
	}
	return d
}

func (d jointDiagonal) Direction(_ context.Context, g []float64) ([]float64, error) {
	direction := floats.MulTo(make([]float64, len(g)), g, d.factors)
	d.SubtractMean(direction)
	return direction, nil
}

func (jointDiagonal) Release() {}
