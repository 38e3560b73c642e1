package inference

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/factor/bordered"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

type matrix = simd.Rows[float64]

// An inverse is that of the exact Hessian. Its estimates are as in Errors.Values.
type inverse interface {
	// rank returns that of the columns.
	rank() int
	// unitErrors sets dst to the errors for a dispersion of 1, or to NaN where an estimate is not determined.
	unitErrors(ctx context.Context, dst []float64) error
	// responses sets the columns of dst, for the estimates from first on, to points of the frame. A change in the
	// gradient moves an estimate by its product with that point, times the scale of any column that it is for.
	responses(ctx context.Context, dst matrix, first int) error
	release()
}

func invert(ctx context.Context, o *smooth.Objective, at design.Point) (inverse, error) {
	if o.Margins > 1 {
		return invertJoint(ctx, o, at)
	}
	h := precond.NewHessian(o, at, 0, 0)
	h.Rooted.Damping = 0
	if o.Shape.Eliminable(o.Workers) {
		// The first leaves ten digits. The second leaves six, and serves where QR would take minutes.
		const least, leastIfLarge, minutes = 1e-6, 1e-10, 1e11
		err := h.Prepare(ctx, precond.Eliminated{})
		f, _ := h.Factor().(*bordered.Factor)
		switch {
		case err == nil && (f.Least > least || f.Least > leastIfLarge && o.Shape.QR(o.Shape.Rows) > minutes):
			return centred{h, eliminated{f}}, nil
		case err != nil && !errors.Is(err, fault.ErrUnsuited):
			return nil, err
		}
		h.Release()
	}
	r, err := h.Root(ctx, qr.RankCutoff)
	return centred{h, root{r, o.Threads}}, err
}

// centred is the inverse for one margin. Its intercept is that of the centred columns, less the means times the
// coefficients, and those two parts are independent.
type centred struct {
	*precond.Hessian
	columns factor
}

// A factor is that of the centred columns, in a precond.Hessian's frame.
type factor interface {
	Rank() int
	// deviations sets dst to the roots of the inverse's diagonal.
	deviations(ctx context.Context, dst []float64) error
	// solve overwrites v with H⁻¹v. It returns the deviation of v·x plus an independent term with the deviation other.
	solve(ctx context.Context, v []float64, other float64) (deviation float64, err error)
	// Columns sets dst to those of the inverse from first on.
	Columns(ctx context.Context, dst matrix, first int) error
}

func (c centred) rank() int { return c.columns.Rank() }
func (c centred) release()  { c.Release() }

func (c centred) means() []float64 {
	means := make([]float64, c.Cols)
	for j := range means {
		means[j] = (c.Shift[j]*c.Scale[j] + c.Mean[j]) * c.Unit[j]
	}
	return means
}

func (c centred) unitErrors(ctx context.Context, dst []float64) (err error) {
	if c.Intercept {
		dst[c.Cols], err = c.columns.solve(ctx, c.means(), 1/math.Sqrt(c.Curvature))
	}
	if err == nil {
		err = c.columns.deviations(ctx, dst[:c.Cols])
	}
	floats.Mul(dst[:c.Cols], c.Rooted.Scale[:c.Cols])
	return err
}

func (c centred) responses(ctx context.Context, dst matrix, first int) error {
	d, own := c.Cols, min(dst.Cols, c.Cols-first)
	intercepts := dst.Row(d)
	clear(intercepts)
	if own > 0 {
		if err := c.columns.Columns(ctx, dst.Block(0, 0, d, own), first); err != nil {
			return err
		}
	}
	units := slices.Clone(c.Unit[first:][:own])
	if own < dst.Cols {
		means := c.means()
		if _, err := c.columns.solve(ctx, means, 0); err != nil {
			return err
		}
		for j, v := range means {
			dst.Row(j)[own] = -v
		}
		intercepts[own], units = 1/c.Curvature, append(units, 1)
	}
	for j, unit := range c.Unit {
		row := dst.Row(j)
		for k, v := range row {
			row[k] = v * unit * units[k]
		}
		floats.AddScaled(intercepts, -c.Mean[j], row)
	}
	return nil
}

type eliminated struct{ *bordered.Factor }

func (e eliminated) deviations(ctx context.Context, dst []float64) error {
	diagonal, err := e.Diagonal(ctx)
	for j, v := range diagonal {
		dst[j] = math.Sqrt(v)
	}
	return err
}

func (e eliminated) solve(ctx context.Context, v []float64, other float64) (float64, error) {
	given := slices.Clone(v)
	err := e.Solve(ctx, v)
	return math.Hypot(math.Sqrt(floats.Dot(given, v)), other), err
}

// A root is R in RᵀR.
type root struct {
	pivoted qr.Pivoted
	threads int
}

func (r root) Rank() int { return r.pivoted.Rank }

// each visits so many columns from first on, each with its unit vector in the order of the pivots.
func (r root) each(ctx context.Context, first, count int, visit func(j int, v []float64)) error {
	const perTask = 64
	places := make([]int, len(r.pivoted.Columns))
	for k, j := range r.pivoted.Columns {
		places[j] = k
	}
	return parallel.For(ctx, r.threads, parallel.Chunks(count, perTask), func(task int) error {
		v := make([]float64, len(places))
		for j := first + task*perTask; j < first+min(count, (task+1)*perTask) && ctx.Err() == nil; j++ {
			clear(v)
			v[places[j]] = 1
			visit(j, v)
		}
		return ctx.Err()
	})
}

func (r root) deviations(ctx context.Context, dst []float64) error {
	return r.each(ctx, 0, len(dst), func(j int, v []float64) { dst[j] = r.forward(v, 0) })
}

func (r root) Columns(ctx context.Context, dst matrix, first int) error {
	return r.each(ctx, first, dst.Cols, func(j int, v []float64) {
		r.forward(v, 0)
		r.back(v)
		for k, other := range r.pivoted.Columns {
			dst.Row(other)[j-first] = v[k]
		}
	})
}

func (r root) solve(_ context.Context, v []float64, other float64) (float64, error) {
	pivoted := design.Pick(v, r.pivoted.Columns)
	deviation := r.forward(pivoted, other)
	r.back(pivoted)
	for k, j := range r.pivoted.Columns {
		v[j] = pivoted[k]
	}
	return deviation, nil
}

// forward solves Rᵀy = v in place, and returns the deviation that solve does, as ‖y‖ is that of v·x. If there
// is no such y, then v·x changes along the null space, and the result is NaN.
func (r root) forward(v []float64, other float64) float64 {
	for i := range r.Rank() {
		if row := r.pivoted.R.Row(i); v[i] != 0 {
			v[i] /= row[i]
			floats.AddScaled(v[i+1:], -v[i], row[i+1:])
		}
	}
	sd := math.Hypot(floats.Norm(v[:r.Rank()], 2), other)
	if floats.Norm(v[r.Rank():], math.Inf(1)) > qr.RankCutoff*sd {
		return math.NaN()
	}
	return sd
}

// back solves Rx = y in place, with zeros for the dependent columns.
func (r root) back(y []float64) {
	clear(y[r.Rank():])
	cholesky.SolveUpper(blas64.General(r.pivoted.R), y[:r.Rank()])
}
