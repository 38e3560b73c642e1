package inference

import (
	"fmt"
	"math"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// ErrIdleFrequencies means that there are no weights to read as frequencies.
var ErrIdleFrequencies = fault.Input("Options.Frequencies does not apply to rows that have no weights")

// A Weighting is sketchopt.Weighting.
type Weighting struct{ Frequencies, Ambiguous bool }

// readWeights sets the Weighting, and how many observations the rows stand for.
func (e *Errors) readWeights(c *objective.Census) error {
	e.sums = objective.Sums{Rows: c.Rows, Weight: c.Weight, Frequencies: e.Frequencies}
	e.observations = c.Rows
	if e.Frequencies {
		e.observations = c.Weight
	}
	switch {
	case !c.Weighted && e.Frequencies:
		return ErrIdleFrequencies
	case !c.Weighted:
	case e.family.Dispersed() || e.isSandwich():
		e.Weighting = &Weighting{Frequencies: e.Frequencies, Ambiguous: !c.Fractional && c.Weight != c.Rows}
	default: // nothing absorbs the weights' scale
		e.Weighting = &Weighting{Frequencies: true}
	}
	return nil
}

// doubtCounts warns of weights that are taken for counts and do not look like them, unless that does no harm.
// Exposures are counts of a kind, so only labels are in doubt.
func (e *Errors) doubtCounts(c *objective.Census) []string {
	const harmless = 1e-3
	if objective.ClassesOf(e.family) == nil || e.Frequencies || e.isSandwich() || !c.Fractional || math.Abs(c.Weight-c.Rows) <= harmless*c.Rows {
		return nil
	}
	return []string{fmt.Sprintf("the standard errors take the weights as counts, and so %.0f rows as %.6g observations: "+
		"if the weights are only relative, scale them to add up to %.0f, or ask for robust errors", c.Rows, c.Weight, c.Rows)}
}
