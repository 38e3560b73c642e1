package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
)

// A Frame is the change of variables in which solvers work. The kernels apply it as they read, so
// the data is never copied. With an intercept every column is centred. Scales are powers of two,
// which round nothing.
type Frame struct {
	// Shift and Scale have an element for each column, and then the target's. Only the squared
	// loss lets its target be changed. Another's has a scale of 1, and a shift that is added to its margins.
	Shift, Scale []float64
	// Norms are those of the centred columns, and then of the intercept's, if it is fitted.
	Norms []float64
	// Weight is the sum of the rows' weights.
	Weight float64
	// TargetNorm is the norm of the squared loss's centred target, in the caller's units.
	TargetNorm float64
}

// NewFrame returns the frame that changes nothing.
func NewFrame(cols int) Frame {
	n := cols + 1
	space := make([]float64, 3*n)
	f := Frame{Shift: space[:n], Scale: space[n : 2*n], Norms: space[2*n:]}
	floats.AddConst(1, f.Scale)
	return f
}

// Request describes the rows in the frame, weighted by their curvatures at a point unless that is nil.
func (f *Frame) Request(at []float64) wire.Request {
	return wire.Request{Shift: f.Shift, Scale: f.Scale, At: at}
}

// Rescale sets the frame that suits a summary, with no pass. It scales each column as if it had
// one more element, of the size floor, which keeps a penalty of floor² within range.
func (d *Design) Rescale(s Summary, floor float64) {
	f := NewFrame(d.Cols)
	copy(f.Shift, s.means)
	for j, norm := range s.norms[:d.Cols] {
		// Rounding is relative to the uncentred values, so rank is judged in their units.
		f.Scale[j] = InversePowerOfTwo(math.Hypot(math.Hypot(norm, floor), math.Sqrt(s.weight)*s.means[j]))
		f.Norms[j] = norm * f.Scale[j]
	}
	f.Weight, f.TargetNorm, f.Scale[d.Cols] = s.weight, s.norms[d.Cols], InversePowerOfTwo(s.norms[d.Cols])
	if !d.Quadratic && d.Margins == 1 {
		f.Shift[d.Cols] = d.Origin[0]
	}
	if d.Intercept {
		f.Norms[d.Cols] = math.Sqrt(s.weight)
	}
	d.Frame = f
}

// InversePowerOfTwo returns the power of two that takes v into [½, 1), or 1 for zero.
func InversePowerOfTwo(v float64) float64 {
	_, exponent := math.Frexp(v)
	return math.Ldexp(1, -exponent)
}

// MeanCurvature returns the mean of the rows' curvatures at a point, or 1 if they have none.
func (f *Frame) MeanCurvature(at Point) float64 {
	if mean := at.Curvature / f.Weight; mean > 0 {
		return mean
	}
	return 1
}

// Damping returns the share of a row's slope that is added to its curvature. Without it, rows that
// have a slope but no curvature could leave the Newton system with no solution.
func (f *Frame) Damping(at Point) float64 {
	const share = 1e-8 // of the mean curvature
	slope := math.Sqrt(at.SquaredSlope / f.Weight)
	switch {
	case slope == 0:
		return 0
	case at.Curvature > 0:
		return share * f.MeanCurvature(at) / slope
	}
	return 1 / slope
}

// Coef is a point in the caller's units.
type Coef struct {
	X         []float64
	Intercept float64
	// Intercepts takes its place if there are several margins, and X then has each one's coefficients in turn.
	Intercepts []float64
}

// FromFrame returns a point in the caller's units.
func (d *Design) FromFrame(x []float64) Coef {
	if len(x) > d.Cols+1 {
		return Join(each(d.split(d.fromOrigin(x, 1)), d.FromFrame))
	}
	unit := d.Scale[d.Cols]
	c := Coef{X: make([]float64, d.Cols), Intercept: x[d.Cols] / unit}
	for j := range c.X {
		c.X[j] = x[j] * d.Scale[j] / unit
		c.Intercept -= d.Shift[j] * c.X[j]
	}
	c.Intercept += d.Shift[d.Cols]
	return c
}

// ToFrame undoes FromFrame.
func (d *Design) ToFrame(c Coef) []float64 {
	if c.Intercepts != nil {
		return d.fromOrigin(slices.Concat(each(c.Split(), d.ToFrame)...), -1)
	}
	x, unit := make([]float64, d.Cols+1), d.Scale[d.Cols]
	for j, v := range c.X {
		x[j] = v * unit / d.Scale[j]
	}
	if d.Intercept {
		x[d.Cols] = (c.Intercept + floats.Dot(d.Shift[:d.Cols], c.X) - d.Shift[d.Cols]) * unit
	}
	return x
}

// CheckRange returns an error if some of x has not survived the way to c, in the caller's units.
func (d *Design) CheckRange(x []float64, c Coef) error {
	if c.Intercepts != nil {
		xs := d.split(x)
		for k, own := range c.Split() {
			if err := d.CheckRange(xs[k], own); err != nil {
				return err
			}
		}
		return nil
	}
	const negligible = 1e-15 // of the target, whose norm is about 1
	for j, v := range c.X {
		if v == 0 && x[j] == 0 {
			continue
		}
		back := v * d.Scale[d.Cols] / d.Scale[j]
		if !(math.Abs(back-x[j]) <= negligible*max(1, math.Abs(x[j]))) {
			return fault.Input("the coefficient of %s is beyond the range of float64: rescale the column or b", d.ColumnName(j))
		}
	}
	if !check.Finite(c.Intercept) {
		return fault.Input("the intercept is beyond the range of float64: rescale b")
	}
	return nil
}

// Normals returns a fixed random point, with nothing for the intercept.
func (d *Design) Normals() []float64 {
	x := make([]float64, d.Cols+1)
	rng.New(0, rng.Probes, 0).Normals(x[:d.Cols], 0, make([]uint32, d.Cols))
	return x
}
