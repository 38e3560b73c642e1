package solve

import (
	"context"
	"math"

	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Minimum is the solution of a problem with no penalty, measured afresh on the data.
type Minimum struct {
	// Residual is the weighted norm of the squared loss's.
	Residual float64
	draw     *draw
}

// Measure returns the minimum at a solution.
func Measure(ctx context.Context, p Problem, s Solution) (Minimum, error) {
	c, err := newCrew(ctx, p)
	if err == nil && s.Doubtful {
		err = c.focus(ctx, s)
	}
	if err != nil {
		return Minimum{}, err
	}
	if s.solved != nil { // it fits as well, and has no terms that cancel
		s = *s.solved
	}
	d, x := c.Cols, c.coordinates(s)
	at, err := c.evaluate(ctx, x)
	if err == nil && c.Intercept {
		// The caller's intercept has cancelled against the columns' means. A Newton step
		// in it alone restores the digits.
		x[d] -= at.gradient[d] / (c.meanCurvature(at) * c.weight)
		at, err = c.evaluate(ctx, x)
	}
	if err != nil {
		return Minimum{}, err
	}
	w := c.newDraw(Sketches{}, 0, 0, at)
	w.request.Damping = 0
	return Minimum{Residual: math.Sqrt(2*at.value) / c.scale[d], draw: w}, nil
}

// A Root is R in RᵀR, the exact Hessian of the columns, each centred and times its unit.
type Root struct {
	qr.Pivoted
	// Means are those that were taken out, in the same units.
	Units, Means []float64
	// Curvature is the Hessian's entry for the intercept, which centring has set apart.
	Curvature float64
}

// Root factors the Hessian, and takes singular values under the cutoff as zero.
func (m Minimum) Root(ctx context.Context, cutoff float64) (Root, error) {
	w := m.draw
	factor, err := w.exactFactor(ctx, cutoff)
	r := Root{Pivoted: factor, Units: w.request.Scale[:w.Cols], Means: make([]float64, w.Cols), Curvature: w.curvature}
	for j, mean := range w.mean {
		r.Means[j] = (w.shift[j]*w.scale[j] + mean) * w.unit[j]
	}
	return r, err
}

// exactFactor takes the Gram matrix's if that has an inverse good to ten digits, and else QR's.
func (w *draw) exactFactor(ctx context.Context, cutoff float64) (qr.Pivoted, error) {
	const leastEigenvalue = 1e-4
	d := w.Cols
	g, err := w.gram(ctx, w.request, Gram, 1)
	if err != nil {
		return qr.Pivoted{}, err
	}
	h, spread := w.hessianOf(g)
	if least, err := w.useCholesky(ctx, h, spread); err != nil || least > leastEigenvalue {
		// The factor is where the matrix was.
		p := qr.Pivoted{R: simd.Rows[float64](g.General).Block(0, 0, d, d), Columns: make([]int, d), Rank: d}
		for j := range d {
			p.Columns[j] = j
		}
		return p, err
	}
	w.release()
	rows, err := w.reduce(ctx, w.request)
	if err != nil {
		return qr.Pivoted{}, err
	}
	t, err := qr.Of(ctx, w.Threads, view.Of(rows).Leading(d))
	if err != nil {
		return qr.Pivoted{}, err
	}
	return t.Pivot(ctx, cutoff)
}
