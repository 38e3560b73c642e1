package design

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// unframed returns a request about the rows as they are.
func (d *Design) unframed(op wire.Op) wire.Request {
	f := NewFrame(d.Cols)
	return wire.Request{Op: op, Shift: f.Shift, Scale: f.Scale}
}

// Census counts the targets and weights of the rows. It comes before the family is bound.
func (d *Design) Census(ctx context.Context) (*objective.Census, error) {
	r := d.unframed(wire.Census)
	_, r.ByClass = d.Family.(objective.Joint)
	replies, err := d.ask(ctx, r, d.shareRows)
	if err != nil {
		return nil, err
	}
	all := objective.NewCensus(r.ByClass)
	for _, reply := range replies {
		next := objective.CensusOf(reply.Vector)
		if next == nil {
			return nil, wire.ErrUnfit
		}
		all.Merge(next)
	}
	all.Name(d.placeOf)
	return all, nil
}

// FitNull fits a bound likelihood with no features, and sets NullLoss. Its intercept, if there is to
// be one, becomes the Origin. A solve that starts there has means of the right size, however large the targets are.
func (d *Design) FitNull(ctx context.Context, c *objective.Census) error {
	deviance, err := d.fitNull(ctx, c)
	d.NullLoss = deviance / 2
	return err
}

func (d *Design) fitNull(ctx context.Context, c *objective.Census) (deviance float64, err error) {
	if joint, ok := d.Family.(objective.Joint); ok {
		d.Origin, deviance = joint.Null(d.Intercept)
		return deviance, nil
	}
	if !d.Intercept {
		at, err := d.evaluateNull(ctx, c, 0)
		return 2 * at.Value, err
	}
	intercept := d.Family.(objective.Likelihood).Link(c.Sum / c.Weight)
	if c.HasOffsets() {
		intercept -= c.GreatestOffset
	}
	const mostSteps, settled = 100, 1e-7
	low, high, reach := math.Inf(-1), math.Inf(1), 1.0
	for range mostSteps {
		at, err := d.evaluateNull(ctx, c, intercept)
		if err != nil {
			return 0, err
		}
		step := -at.Gradient[0] / at.Curvature
		if math.Abs(step) <= settled {
			d.Origin = []float64{intercept + step}
			return max(0, 2*at.Value+step*at.Gradient[0]), nil
		}
		if step > 0 {
			low = intercept
		} else {
			high = intercept
		}
		// The logarithm makes a step exact on an exponential's flat side. On its steep side steps must grow.
		intercept += math.Copysign(math.Log1p(min(math.Abs(step), math.MaxFloat64)), step) * reach
		if math.Abs(step) > 0.9 && math.IsInf(high-low, 0) {
			reach *= 2
		} else {
			reach = 1
		}
		if !(intercept > low && intercept < high) {
			intercept = (low + high) / 2
		}
		if !check.Finite(intercept) {
			break
		}
	}
	return 0, fault.Input("the targets, the weights or the offsets span too wide a range for float64: rescale them, and give an exposure's logarithm as an offset, not the exposure")
}

// evaluateNull returns the loss at an intercept alone, with no pass if a census has all that it takes.
func (d *Design) evaluateNull(ctx context.Context, c *objective.Census, intercept float64) (Point, error) {
	if !c.IsComplete() || c.HasOffsets() {
		r := d.unframed(wire.Null)
		r.X = []float64{intercept}
		total, err := d.Total(ctx, r)
		if err != nil {
			return Point{}, err
		}
		total.Vector = total.Totals[simd.TotalSlope:][:1]
		return pointOf(r.X, total), nil
	}
	n := len(c.Classes)
	values, slopes, curvatures := make([]float64, n), make([]float64, n), make([]float64, n)
	weights := each(c.Classes, func(class objective.Class) float64 { return class.Weight })
	d.job.Loss.Eval(values, slopes, curvatures, slices.Repeat([]float64{intercept}, n), each(c.Classes, func(class objective.Class) float64 { return class.Label }))
	return Point{Value: floats.Dot(weights, values), Gradient: []float64{floats.Dot(weights, slopes)}, Curvature: floats.Dot(weights, curvatures)}, nil
}

// OneSided returns nil, or the columns that each let the loss fall for ever, or else a factor whose reference level does.
func (d *Design) OneSided(ctx context.Context) (*objective.Separation, error) {
	r := d.unframed(wire.Walls)
	replies, err := d.ask(ctx, r, d.shareRows)
	if err != nil {
		return nil, err
	}
	walls := make([]float64, 2*d.Margins*r.Marks())
	for _, reply := range replies {
		if len(reply.Vector) != len(walls) {
			return nil, wire.ErrUnfit
		}
		floats.Add(walls, reply.Vector)
	}
	wallsOf := func(mark int) []float64 { return walls[2*d.Margins*mark:][:2*d.Margins] }
	open := func(mark int) bool {
		for pair := range slices.Chunk(wallsOf(mark), 2) {
			if pair[0] > 0 != (pair[1] > 0) {
				return true
			}
		}
		return false
	}
	s := &objective.Separation{Family: d.Family.(objective.Separable), Names: d.Names}
	s.Columns = slices.DeleteFunc(parallel.Indices(d.Cols), func(j int) bool { return !open(j) })
	s.Each = len(s.Columns) > 0
	_, factors := d.Shape.Coding.Split()
	// A factor with a column for every level acts as an intercept.
	constant := d.Intercept || slices.ContainsFunc(factors, func(f view.Span) bool { return f.Width > 0 && floats.Max(wallsOf(d.Cols+f.First)) == 0 })
	for _, f := range factors {
		if len(s.Columns) == 0 && constant && f.Width > 0 && open(d.Cols+f.First) {
			s.Columns, s.Zeros = parallel.Indices(f.First + f.Width)[f.First:], true
		}
	}
	if len(s.Columns) == 0 {
		return nil, nil
	}
	return s, nil
}
