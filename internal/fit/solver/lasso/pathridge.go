package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/factor/shifts"
	"github.com/sketchopt/sketchopt/internal/fit/design"
)

// A preview is the minima of the squared loss's model for a run of ridge penalties, from the factor of
// the least. If that is F = M + R², and another's matrix is F + R²/σ, then
//
//	(R·F⁻¹·R + σ)·R·x = σ·R·F⁻¹·c
//
// for the right-hand side c. These are well conditioned, and one run of CG solves them for every σ.
type preview struct {
	// xs start with the minimum for the penalty of index first.
	first int
	xs    [][]float64
	// gain is that of the least penalty, and so bounds the others'.
	gain float64
}

// fromPreview moves the model to a station's minimum, unless a factor of its own is the better way.
func (w *walk) fromPreview(ctx context.Context, s *station) (done bool, err error) {
	const leastCols = 512
	m, p := w.hessian.model, &w.hessian.preview
	if s.L1 > 0 || len(m.set) < leastCols || s.index < p.first {
		return false, nil
	}
	if s.index >= p.first+len(p.xs) {
		*p, err = w.previewFrom(ctx, s.index)
	}
	if err != nil || p.xs[s.index-p.first] == nil {
		return false, err
	}
	w.penalise(m, s.ElasticNet, 1)
	floats.SubTo(m.step, p.xs[s.index-p.first], m.x)
	m.findSlopes(ctx)
	s.gain = p.gain
	return true, ctx.Err()
}

// previewFrom leaves the minima nil if there are too few to repay it, or the factor does not suit.
func (w *walk) previewFrom(ctx context.Context, first int) (preview, error) {
	const widest, leastCount, leastRidge, tol, rounds = 30, 5, 1e-200, 1e-14, 200
	run := w.todo[first:]
	for len(run) > 1 && run[len(run)-1].L2 < run[0].L2/widest {
		run = run[:len(run)-1]
	}
	m, p, least := w.hessian.model, preview{first: first, xs: make([][]float64, len(run))}, run[len(run)-1]
	if len(run) < leastCount {
		return p, nil
	}
	w.penalise(m, least, 1)
	columns := support(m.norms)
	if err := m.reset(ctx, m.threads, slices.Clone(columns)); err != nil || len(m.columns) < max(1, len(columns)) {
		return p, err
	}
	roots, c := design.Pick(m.ridge, columns), make([]float64, len(columns))
	for k, j := range columns {
		if roots[k] < leastRidge {
			return p, nil
		}
		roots[k], c[k] = math.Sqrt(roots[k]), floats.Dot(rowOf(m.gram, j), m.x)-m.g[j]
	}
	f := m.large()
	system := shifts.System{Tol: tol, MaxRounds: rounds, Times: func(y []float64) ([]float64, error) {
		x := floats.MulTo(make([]float64, len(y)), y, roots)
		err := f.Solve(ctx, x)
		return floats.MulTo(x, x, roots), err
	}}
	for _, penalty := range run[:len(run)-1] {
		system.Shifts = append(system.Shifts, least.L2/(penalty.L2-least.L2))
	}
	if err := f.Solve(ctx, c); err != nil {
		return p, err
	}
	solutions, err := system.Solve(ctx, floats.MulTo(make([]float64, len(c)), c, roots))
	spread := func(x []float64) []float64 {
		all := make([]float64, len(m.set))
		for k, j := range columns {
			all[j] = x[k]
		}
		return all
	}
	for k, s := range solutions {
		floats.Scale(system.Shifts[k], s.X)
		p.xs[k] = spread(floats.DivTo(s.X, s.X, roots))
	}
	p.xs[len(run)-1], p.gain = spread(c), gainOf(ctx, m)
	return p, err
}
