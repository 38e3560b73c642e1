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

// readWeights sets the Weighting, and returns how many observations the rows stand for.
func (e *Errors) readWeights(c *objective.Census, quadratic, frequencies bool) (observations float64, err error) {
	switch {
	case !c.Weighted && frequencies:
		return 0, ErrIdleFrequencies
	case !c.Weighted:
	case quadratic:
		e.Weighting = &Weighting{Frequencies: frequencies, Ambiguous: !c.Fractional && c.Weight != c.Rows}
	default: // it has no variance to absorb the weights' scale
		e.Weighting = &Weighting{Frequencies: true}
	}
	if frequencies {
		return c.Weight, nil
	}
	return c.Rows, nil
}

// doubtCounts warns of a likelihood's weights that do not look like counts, unless taking them so does no harm.
func doubtCounts(c *objective.Census) []string {
	const harmless = 1e-3
	if !c.Fractional || math.Abs(c.Weight-c.Rows) <= harmless*c.Rows {
		return nil
	}
	return []string{fmt.Sprintf("logistic standard errors take the weights as counts, and so %.0f rows as %.6g observations: "+
		"if the weights are only relative, scale them to add up to %.0f", c.Rows, c.Weight, c.Rows)}
}
