// Package columns finds the target and the weights among a table's columns.
package columns

import (
	"fmt"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// Absent stands for a column that a table does not have.
const Absent = -1

// A Choice names the target and the weights. By default the target is the last column that is
// not the weights, and there are no weights.
type Choice struct {
	Target, Weights string
	// NoTarget says that no column is the target.
	NoTarget bool
}

// Find returns their indices among that many columns, given the way to look one up.
func (c Choice) Find(cols int, index func(string) (int, error)) (target, weights int, err error) {
	target, weights = Absent, Absent
	features := cols
	if c.Weights != "" {
		if weights, err = index(c.Weights); err != nil {
			return 0, 0, fmt.Errorf("the weights: %w", err)
		}
		features--
	}
	switch {
	case c.Target != "":
		if target, err = index(c.Target); err != nil {
			return 0, 0, fmt.Errorf("the target: %w", err)
		}
		if features--; target == weights {
			return 0, 0, fault.Input("the weights and the target are the same column, %s", c.Target)
		}
	case !c.NoTarget:
		if features, target = features-1, cols-1; target == weights {
			target--
		}
	}
	if features < 1 {
		return 0, 0, fault.Input("has %s, which leaves no features", map[int]string{1: "1 column", 2: "2 columns"}[cols])
	}
	return target, weights, nil
}
