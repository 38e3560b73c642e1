package wide

import (
	"context"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// A goal is a target c, and the arithmetic in which X is fitted to it.
type goal interface {
	// residual returns c − M·x.
	residual(ctx context.Context, x []float64) ([]float64, error)
	// combine sets dst = Mᵀy.
	combine(ctx context.Context, dst, y []float64) error
}

// A plainGoal works in float64.
type plainGoal struct {
	*system
	c []float64
}

func (g plainGoal) residual(ctx context.Context, x []float64) ([]float64, error) {
	r := make([]float64, len(g.c))
	err := pass.Mul(ctx, g.Threads, r, g.a, x)
	for i, fitted := range r {
		r[i] = g.c[i] - g.roots[i]*fitted
	}
	return r, err
}

func (g plainGoal) combine(ctx context.Context, dst, y []float64) error {
	clear(dst)
	return pass.AddTransposed(ctx, g.Threads, dst, g.a, g.weighted(y))
}

// A preciseGoal sums in twice the precision, from a target and rows that no shift has rounded.
type preciseGoal struct {
	*system
	b []float64
	// mean is about that of b, or zero if the problem is not centred.
	mean float64
}

func (g preciseGoal) residual(ctx context.Context, x []float64) ([]float64, error) {
	r, err := g.unmerged(ctx, x)
	return g.target(r), err
}

// unmerged returns the residual in each row of A, before its weight.
func (g preciseGoal) unmerged(ctx context.Context, x []float64) ([]float64, error) {
	shift, scale := g.a.Columns()
	d := len(x)
	terms, r := make([]twofold.Number, d+1), make([]float64, len(g.b))
	terms[d].High = -g.mean
	for j, v := range x {
		terms[j].High = -v * scale[j]
		terms[d] = terms[d].Add(terms[j].Times(-shift[j])).Normal()
	}
	return r, twofold.Residual{A: g.A, X: terms, B: g.b, Unit: -1}.Values(ctx, g.Threads, r)
}

func (g preciseGoal) combine(ctx context.Context, dst, y []float64) error {
	shift, scale := g.a.Columns()
	d := len(dst)
	sums := make([]twofold.Number, d+2)
	err := twofold.Residual{A: g.a, X: make([]twofold.Number, d+1), B: g.weighted(y), Unit: -1}.AddSums(ctx, g.Threads, sums)
	for j := range dst {
		dst[j] = sums[j].Add(sums[d].Normal().Times(-shift[j])).Float() * scale[j]
	}
	return err
}
