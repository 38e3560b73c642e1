package dataset

import (
	"fmt"

	"github.com/sketchopt/sketchopt/internal/fault"
)

// absent stands for a column that a file does not have.
const absent = -1

// A layout says what the columns of a file are for. All but the target and the weights are
// features.
type layout struct {
	Cols, Target, Weights int
	// FromZero says that LIBSVM's indices count from 0, in this file or in one beside it.
	FromZero bool
}

// onlyTargets is the layout of a file of targets.
var onlyTargets = layout{Cols: 1, Target: 0, Weights: absent}

// layoutOf finds the target and the weights among columns of those names.
func layoutOf(names []string, opts SourceOptions) (l layout, err error) {
	table := Table{Names: names}
	l = layout{Cols: len(names), Target: absent, Weights: absent}
	if opts.Weights != "" {
		if l.Weights, err = table.Index(opts.Weights); err != nil {
			return l, fmt.Errorf("the weights: %w", err)
		}
	}
	switch {
	case opts.Target != "":
		if l.Target, err = table.Index(opts.Target); err != nil {
			return l, fmt.Errorf("the target: %w", err)
		}
		if l.Target == l.Weights {
			return l, fault.Input("the weights and the target are the same column, %s", names[l.Target])
		}
	case !opts.NoTarget && len(opts.TargetFiles) == 0:
		if l.Target = l.Cols - 1; l.Target == l.Weights {
			l.Target--
		}
	}
	if l.features() < 1 {
		return l, fault.Input("has %s, which leaves no features", map[int]string{1: "1 column", 2: "2 columns"}[l.Cols])
	}
	return l, nil
}

func (l layout) isFeature(j int) bool { return j != l.Target && j != l.Weights }

func (l layout) features() int { return l.Cols - min(1, l.Target+1) - min(1, l.Weights+1) }

// featureColumns lists the columns that are features.
func (l layout) featureColumns() []int {
	columns := make([]int, 0, l.features())
	for j := range l.Cols {
		if l.isFeature(j) {
			columns = append(columns, j)
		}
	}
	return columns
}
