package solve

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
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
		elements[j] = spread * spread
		if spread <= qr.RankCutoff {
			elements[j] = math.Inf(1)
		}
	}
	w.answerFrom(hessian.Diagonal(elements))
	w.rough = &roughness{weakest: 1}
	return elements
}

// useDiagonalForLeastNorm is useDiagonal for the squared loss. Steps would stray into A's null
// space, and no small penalty could pull them back. So over the columns that it involves, the
// diagonal becomes a multiple of the identity in the caller's units. If their scales differ much, it
// returns ErrUnsuited unless this is the last resort, and beyond that rounding would decide the answer.
func (w *draw) useDiagonalForLeastNorm(ctx context.Context, rounds int, last bool) error {
	const resolved, bounded, safeRatio, widestRatio = 1e-5, 1e-8, 1e3, 1e5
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
		w.rough.singular = w.rough.singular || involved[j]
		if involved[j] && w.norms[j] > qr.RankCutoff {
			norm := spread / w.scale[j]
			tied, least, greatest, logs = append(tied, j), min(least, norm), max(greatest, norm), logs+math.Log(norm)
			share = min(share, w.penalty(j)/(spread*spread))
		}
	}
	switch {
	case w.Lambda > 0 && share >= bounded:
	case greatest > safeRatio*least && !last:
		return ErrUnsuited
	case greatest > widestRatio*least:
		return fmt.Errorf("%w: %s, and they differ so much in size that the solution of least norm needs a factor; "+
			"rescale them, drop some, or raise the penalty", fault.ErrNotConverged, w.describeRoughly(involved))
	case w.Lambda > 0:
		w.rough.warnings = []string{w.describeRoughly(involved) + "; with no factor, the penalty is too small to bound the error along it"}
	case w.rough.singular:
		w.rough.warnings = []string{rankDeficient + " (A was not factored, so its rank is not known): " + w.describeRoughly(involved) + isLeastNorm}
	}
	for _, j := range tied {
		root := math.Exp(logs/float64(len(tied))) * w.request.Scale[j]
		elements[j] = root * root
	}
	return nil
}

// describeRoughly names the columns that nullColumns has marked.
func (c *crew) describeRoughly(involved []bool) string {
	var columns []int
	for j, marked := range involved {
		if marked {
			columns = append(columns, j)
		}
	}
	return "there is a dependence, or nearly, among " + c.NameTerms(columns)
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
	involved, least := make([]bool, c.Cols), math.Inf(1)
	for j := range involved {
		involved[j] = math.Abs(z[j])*max(c.spread[j], qr.RankCutoff) > negligible
		if involved[j] && c.norms[j] > qr.RankCutoff {
			least = min(least, c.scale[j])
		}
	}
	for j, v := range z[:c.Cols] {
		involved[j] = involved[j] || max(math.Abs(v), 10*unitRounding)*c.scale[j] > negligible*least
	}
	return involved, nil
}
