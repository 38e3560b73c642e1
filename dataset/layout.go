package dataset

import "github.com/sketchopt/sketchopt/internal/columns"

const absent = columns.Absent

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
	table, choice := Table{Names: names}, columns.Choice{Target: opts.Target, Weights: opts.Weights, NoTarget: opts.NoTarget || len(opts.TargetFiles) > 0}
	l.Cols = len(names)
	l.Target, l.Weights, err = choice.Find(l.Cols, table.Index)
	return l, err
}

func (l layout) isFeature(j int) bool { return j != l.Target && j != l.Weights }

func (l layout) features() int { return l.Cols - min(1, l.Target+1) - min(1, l.Weights+1) }

// featureColumns lists the columns that are features.
func (l layout) featureColumns() []int {
	features := make([]int, 0, l.features())
	for j := range l.Cols {
		if l.isFeature(j) {
			features = append(features, j)
		}
	}
	return features
}
