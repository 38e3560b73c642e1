package sketchopt

import (
	"context"
	"fmt"
	"math"
)

// A Weighting is how standard errors read the weights. The fit is the same under either reading.
type Weighting struct {
	// Frequencies says that a row stood for as many observations as its weight. Otherwise the
	// weights were relative, and each row with a positive weight was one observation.
	Frequencies bool
	// Ambiguous says that the other reading may be the one that was meant: the weights are whole
	// numbers, and it gives other standard errors.
	Ambiguous bool
}

// Reading returns "relative" or "frequencies".
func (w Weighting) Reading() string {
	if w.Frequencies {
		return "frequencies"
	}
	return "relative"
}

// String returns the reading, and names the other if the weights are ambiguous.
func (w Weighting) String() string {
	switch {
	case !w.Ambiguous:
		return w.Reading()
	case w.Frequencies:
		return w.Reading() + "; if the weights are only relative, clear Options.Frequencies"
	}
	return w.Reading() + "; if the weights are frequencies, set Options.Frequencies"
}

// observations returns how many the call's rows stand for.
func (c *call) observations(ctx context.Context) (float64, error) {
	block, ok := c.inMemory()
	if ok && block.Weights == nil {
		return float64(c.problem.Rows), nil
	}
	err := c.takeCensus(ctx, false)
	switch {
	case err != nil:
		return 0, err
	case !c.opts.Frequencies:
		return c.census.Rows, nil
	case !c.census.Weighted:
		return 0, errIdleFrequencies
	}
	return c.census.Weight, nil
}

// weighting returns that of the call's estimates, or nil.
func (c *call) weighting() *Weighting {
	switch {
	case c.estimates == nil || c.census == nil || !c.census.Weighted:
		return nil
	case c.kind == logistic: // it has no variance to absorb the weights' scale
		return &Weighting{Frequencies: true}
	}
	return &Weighting{Frequencies: c.opts.Frequencies, Ambiguous: !c.census.Fractional && c.census.Weight != c.census.Rows}
}

// weightWarnings doubts a logistic fit's weights that do not look like counts, unless the caller
// says that they are, or taking them so does no harm.
func (c *call) weightWarnings() []string {
	const harmless = 1e-3
	if c.kind != logistic || c.opts.Frequencies || !c.census.Fractional {
		return nil
	}
	rows, sum := c.census.Rows, c.census.Weight
	if math.Abs(sum-rows) <= harmless*rows {
		return nil
	}
	return []string{fmt.Sprintf("logistic standard errors take the weights as counts, and so %.0f rows as %.6g observations: "+
		"if the weights are only relative, scale them to add up to %.0f", rows, sum, rows)}
}
