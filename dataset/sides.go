package dataset

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/linalg"
)

// A side is a column that gives each row a number beside its features.
type side int

const (
	// targetSide is the first target.
	targetSide side = iota
	weightSide
	foldSide
	offsetSide
	// exposureSide follows the offset, which it joins.
	exposureSide
	clusterSide
	sideCount
)

// sides are all that the rest of the package needs to know of them.
var sides = [sideCount]struct {
	role   role
	column func(Options) string
	// vector is nil for the exposure.
	vector func(*linalg.RowBlock) *[]float64
	// groups says that the values only tell groups of rows apart, and so may be words.
	groups bool
}{
	targetSide:   {target, func(o Options) string { return o.Target }, func(b *linalg.RowBlock) *[]float64 { return &b.Targets }, false},
	weightSide:   {"the weights", func(o Options) string { return o.Weights }, func(b *linalg.RowBlock) *[]float64 { return &b.Weights }, false},
	foldSide:     {"the fold", func(o Options) string { return o.Fold }, func(b *linalg.RowBlock) *[]float64 { return &b.Folds }, true},
	offsetSide:   {"the offset", func(o Options) string { return o.Offset }, func(b *linalg.RowBlock) *[]float64 { return &b.Offsets }, false},
	exposureSide: {"the exposure", func(o Options) string { return o.Exposure }, nil, false},
	clusterSide:  {"the cluster", func(o Options) string { return o.Cluster }, func(b *linalg.RowBlock) *[]float64 { return &b.Clusters }, true},
}

// sideColumns returns the names that the options give them, or empty ones.
func (o Options) sideColumns() (names [sideCount]string) {
	for s := range sideCount {
		names[s] = sides[s].column(o)
	}
	return names
}

// addExposures returns the offsets, if there are any, plus the logarithms of the exposures, whose memory it takes.
func addExposures(offsets, exposures []float64) []float64 {
	for i, exposure := range exposures {
		exposures[i] = math.Log(exposure)
	}
	if len(offsets) > 0 {
		floats.Add(exposures, offsets)
	}
	return exposures
}
