package solve

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/hessian"
	"github.com/sketchopt/sketchopt/internal/qr"
	"github.com/sketchopt/sketchopt/internal/twofold"
)

// A roughness is what is known of A without a factor.
type roughness struct {
	// weakest is the least ‖Ap‖/‖p‖ that has been seen outside the null space.
	weakest float64
	// singular says that there is a null space, which the penalty is too small to resolve.
	singular bool
	warnings []string
}

// useDiagonal has a draw answer from the Hessian's diagonal, and returns it.
func (w *draw) useDiagonal() []float64 {
	elements := make([]float64, w.Cols)
	for j, spread := range w.request.Spread {
		if elements[j] = spread * spread; spread <= qr.RankCutoff {
			elements[j] = math.Inf(1)
		}
	}
	w.answerFrom(hessian.Diagonal(elements))
	w.rough = &roughness{weakest: 1}
	return elements
}

// useDiagonalForLeastNorm is useDiagonal for the squared loss. Steps would stray into A's null
// space, and no small penalty could pull them back. So over the columns that it involves, the
// diagonal becomes a multiple of the identity in the caller's units. Unless this is the last resort,
// it returns ErrUnsuited if their scales differ too much for that to work.
func (w *draw) useDiagonalForLeastNorm(ctx context.Context, rounds int, last bool) error {
	const resolved, bounded, safeRatio, widestRatio = 1e-5, 1e-8, 1e3, 1e100
	elements := w.useDiagonal()
	if w.penaltyShare() >= resolved {
		return nil
	}
	involved, err := w.nullColumns(ctx, rounds)
	if err != nil {
		return err
	}
	var tied []int
	least, greatest, logs, share := math.Inf(1), 0.0, 0.0, 1.0
	for j, spread := range w.spread {
		if w.rough.singular = w.rough.singular || involved[j]; involved[j] && w.norms[j] > qr.RankCutoff {
			norm := spread / w.scale[j]
			tied, least, greatest, logs = append(tied, j), min(least, norm), max(greatest, norm), logs+math.Log(norm)
			share = min(share, w.penalty(j)/(spread*spread))
		}
	}
	skewed := greatest > safeRatio*least
	const deficient = "rank deficient, or nearly: A was not factored, so its rank is not known; "
	switch {
	case w.Lambda > 0 && share >= bounded:
	case greatest > widestRatio*least || skewed && !last:
		return ErrUnsuited
	case w.Lambda > 0:
		w.rough.warnings = []string{"some columns are dependent, or nearly, and with no factor the penalty is too small to bound the error along them"}
	case w.rough.singular:
		w.rough.warnings = []string{deficient + leastNormClaim(skewed)}
	}
	for _, j := range tied {
		root := math.Exp(logs/float64(len(tied))) * w.request.Scale[j]
		elements[j] = root * root
	}
	return nil
}

// penaltyShare returns the least share of the Hessian's diagonal that is penalty, which is a
// floor for its equilibrated eigenvalues.
func (c *crew) penaltyShare() float64 {
	least := 1.0
	for j := 0; least > 0 && j < c.Cols; j++ {
		least = min(least, ratio(c.penalty(j), c.spread[j]*c.spread[j]))
	}
	return least
}

// nullColumns marks those that the null space involves. It minimises ‖A·z‖ from a random z, and
// so what it has not resolved within that many rounds counts as null.
func (w *draw) nullColumns(ctx context.Context, rounds int) ([]bool, error) {
	const negligible = 1e-7
	c, plain, z := *w.crew, *w, w.normals()
	c.Lambda, plain.crew = 0, &c
	for j, spread := range c.spread {
		z[j] /= max(spread, qr.RankCutoff)
	}
	if c.Rows > c.Cols {
		hz, err := plain.hessianTimes(ctx, z)
		if err != nil {
			return nil, err
		}
		r := refinement{
			Control: Control{MaxRounds: rounds}, crew: &c, draw: &plain, contraction: 1, measured: 1, weakest: 1,
			at: point{x: z, gradient: hz, value: floats.Dot(z, hz) / 2}, base: twofold.Join(z, nil), step: make([]float64, len(z)),
		}
		if _, err := r.run(ctx); err != nil && !errors.Is(err, fault.ErrNotConverged) {
			return nil, err
		}
		w.rough.weakest = r.weakest
	}

	// A part of z may be negligible beside its column, and still count in the caller's units.
	involved, greatest := make([]bool, c.Cols), 0.0
	for j := range involved {
		if involved[j] = math.Abs(z[j])*max(c.spread[j], qr.RankCutoff) > negligible; involved[j] && c.norms[j] > qr.RankCutoff {
			greatest = max(greatest, math.Abs(z[j])*c.scale[j])
		}
	}
	for j := 0; greatest > 0 && j < c.Cols; j++ {
		involved[j] = involved[j] || math.Abs(z[j])*c.scale[j] > negligible*greatest
	}
	return involved, nil
}
