package precond

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// QR is the workers' triangular factors, merged into one. It suits any data. With an intercept,
// it needs a point that has its Sums.
type QR struct{}

func (QR) String() string { return "qr" }

// Prepare takes one pass.
func (QR) Prepare(ctx context.Context, h *Hessian) error {
	_, _, err := h.merge(ctx, Quality{Exact: true})
	return err
}

// start solves the problem of the merged rows.
func (p QR) start(ctx context.Context, o *smooth.Objective, seed uint64) (*Hessian, []float64, error) {
	if err := o.Standardize(ctx); err != nil {
		return nil, nil, err
	}
	h, x := NewHessian(o, design.Point{}, seed, 1), make([]float64, o.Cols)
	h.Kind = p
	system, targets, err := h.merge(ctx, Quality{Exact: true})
	if err == nil {
		err = system.Ridge(ctx, x, o.Lambda, targets)
	}
	return h, h.Point(x), err
}

// merge has h answer from the merged rows, and returns their system and their targets.
func (h *Hessian) merge(ctx context.Context, q Quality) (*hessian.System, []float64, error) {
	rows, err := h.Reduce(ctx, h.Rooted)
	if err != nil {
		return nil, nil, err
	}
	system := h.system(view.Of(rows).Leading(h.Cols))
	f, err := system.Factor(ctx, h.Lambda)
	if err == nil {
		h.use(f, q)
	}
	return system, mat.Col(nil, h.Cols, rows), err
}

// system returns that of some rows in the Hessian's frame, with norms in the caller's units.
func (h *Hessian) system(rows *view.View) *hessian.System {
	scale := h.Rooted.Scale[:h.Cols]
	return &hessian.System{B: rows, Scale: scale, Units: scale, Spread: h.Rooted.Spread, Threads: h.Threads}
}

func planQR(t Task) (Preconditioner, float64) {
	if t.wide() || !t.factors() {
		return nil, 0
	}
	return QR{}, lastResort
}
