package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/leastnorm"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
)

// A roughness is what is known of A without a factor.
type roughness struct {
	// weakest is the least ‖Ap‖/‖p‖ that has been seen outside the null space.
	weakest float64
	// singular says that there is a null space, which the penalty is too small to resolve.
	singular bool
	warnings []string
}

// examine looks for a null space, into which steps with a diagonal would stray, and from which no
// small penalty could pull them back. It ties the diagonal over the columns that are involved. If their
// scales differ much it gives way to a factor, if one follows, and beyond that rounding would decide the answer.
func examine(ctx context.Context, h *precond.Hessian, diagonal precond.Diagonal, rounds int) (*roughness, error) {
	const resolved, bounded, safeRatio, widestRatio = 1e-5, 1e-8, 1e3, 1e5
	rough := &roughness{weakest: 1}
	if h.PenaltyShare() >= resolved {
		return rough, nil
	}
	involved, err := rough.nullColumns(ctx, *h, cmp.Or(diagonal.Patience, rounds))
	if err != nil {
		return nil, err
	}
	tied := slices.DeleteFunc(slices.Clone(involved), func(j int) bool { return !(h.Norms[j] > qr.RankCutoff) })
	least, greatest, logs, share := math.Inf(1), 0.0, 0.0, 1.0
	for _, j := range tied {
		norm := h.Spread[j] / h.Scale[j]
		least, greatest, logs = min(least, norm), max(greatest, norm), logs+math.Log(norm)
		share = min(share, h.Penalty(j)/(h.Spread[j]*h.Spread[j]))
	}
	rough.singular = involved != nil
	dependence := "there is a dependence, or nearly, among " + h.NameTerms(involved)
	switch {
	case h.Lambda > 0 && share >= bounded:
	case greatest > safeRatio*least && diagonal.Patience > 0:
		return nil, fault.ErrUnsuited
	case greatest > widestRatio*least:
		return nil, fmt.Errorf("%w: %s, and they differ so much in size that the solution of least norm needs a factor; "+
			"rescale them, drop some, or raise the penalty", fault.ErrNotConverged, dependence)
	case h.Lambda > 0:
		rough.warnings = []string{dependence + "; with no factor, the penalty is too small to bound the error along it"}
	case rough.singular:
		rough.warnings = []string{"rank deficient (A was not factored, so its rank is not known): " + dependence + leastnorm.IsLeastNorm}
	}
	diagonal.Tie(h, tied, math.Exp(logs/float64(len(tied))))
	return rough, nil
}

// nullColumns lists those that the null space involves. It minimises ‖A·z‖ from a random z, and
// so what it has not resolved within that many rounds counts as null.
func (rough *roughness) nullColumns(ctx context.Context, h precond.Hessian, rounds int) (involved []int, err error) {
	const negligible = 1e-7
	h.Objective = h.Unpenalised()
	z := h.Normals()
	for j, spread := range h.Spread {
		z[j] /= max(spread, qr.RankCutoff)
	}
	if h.Rows > h.Cols {
		hz, err := h.Times(ctx, z)
		if err != nil {
			return nil, err
		}
		r := refinement{Control: Control{MaxRounds: rounds}, o: h.Objective, h: &h, rough: rough, at: design.Point{X: z, Gradient: hz, Value: floats.Dot(z, hz) / 2}}
		r.begin(z)
		if _, err := r.run(ctx); err != nil && !errors.Is(err, fault.ErrNotConverged) {
			return nil, err
		}
		rough.weakest = r.weakest
	}

	// A part of z may be negligible beside its column, and still count in the caller's units.
	large := func(j int) bool { return math.Abs(z[j])*max(h.Spread[j], qr.RankCutoff) > negligible }
	least := math.Inf(1)
	for j := range h.Cols {
		if large(j) && h.Norms[j] > qr.RankCutoff {
			least = min(least, h.Scale[j])
		}
	}
	for j, v := range z[:h.Cols] {
		if large(j) || max(math.Abs(v), 10*smooth.UnitRounding)*h.Scale[j] > negligible*least {
			involved = append(involved, j)
		}
	}
	return involved, nil
}
