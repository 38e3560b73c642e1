package inference

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
)

// sandwich sets the errors to the roots of the diagonal of H⁻¹(Σ ssᵀ)H⁻¹, for the scores s of the rows or of
// the clusters. For n observations, k coefficients and G clusters, it has the small-sample factors of fixest:
// n/(n − k), or (n − 1)/(n − k) · G/(G − 1), where k leaves out the factors that are nested in the clusters.
//
// It squares the scores' products with H⁻¹, since the matrix in the middle would square the condition.
func (e *Errors) sandwich(ctx context.Context, o *smooth.Objective, at design.Point, h inverse) error {
	const leastBatch, batchElements = 48, 1 << 20
	scores, factor := o.Scores(at.X, e.Frequencies), e.observations/e.leftOver()
	if e.Clustered {
		nested, err := e.cluster(ctx, scores, o.Cols-h.rank())
		if err != nil {
			return err
		}
		clusters := float64(e.Clusters)
		factor = (e.observations - 1) / (e.leftOver() + nested) * clusters / (clusters - 1)
	} else if err := e.doubtSingleRows(ctx, &o.Design); err != nil {
		return err
	}
	size, each := o.Size(), len(e.Values)/o.Margins
	batch := leastBatch
	if !e.Clustered { // each takes a pass
		batch *= max(1, batchElements/size/leastBatch)
	}
	batch = min(batch, len(e.Values))
	space := scratch.Floats.Get(size * batch)
	defer scratch.Floats.Put(space)
	for first := 0; first < len(e.Values); first += batch {
		own := e.Values[first:min(first+batch, len(e.Values))]
		if !slices.ContainsFunc(own, func(v float64) bool { return !math.IsNaN(v) }) {
			continue
		}
		responses := matrix{Rows: size, Cols: len(own), Stride: len(own), Data: space}
		if err := h.responses(ctx, responses, first); err != nil {
			return err
		}
		squares, err := scores.Influence(ctx, responses)
		if err != nil {
			return err
		}
		for k, v := range own {
			unit := 1 / o.Scale[o.Cols]
			if j := (first + k) % each; j < o.Cols {
				unit *= o.Scale[j]
			}
			if !math.IsNaN(v) {
				own[k] = math.Sqrt(factor*squares[k]) * unit
			}
		}
	}
	return nil
}

// cluster adds up the scores, and takes away the errors that they cannot give. It returns how many parameters
// belong to nested factors, given how many columns depend on others.
func (e *Errors) cluster(ctx context.Context, scores *design.Scores, dependent int) (nested float64, err error) {
	if err := scores.Cluster(ctx); err != nil {
		return 0, err
	}
	e.Clusters = scores.Clusters
	if e.Clusters < 2 {
		return 0, fault.Input("the rows that have weight are all in one cluster, and clustered errors need at least 2")
	}
	if e.family.Dispersed() {
		e.Freedom = float64(e.Clusters - 1)
	}
	d := scores.Design
	clusters, err := d.ClustersOf(ctx)
	if err != nil {
		return 0, err
	}
	references := clusters[d.Cols:]
	lone := restingOnOne(d, clusters)
	if lost := mark(d, e.Values, func(j int) bool { return lone[j] }); lost != nil {
		e.Warnings = append(e.Warnings, fmt.Sprintf("there is no clustered standard error for %s: the rows of each, or of its reference level, "+
			"lie in one cluster, so the clusters cannot show how it varies", d.NameTerms(lost)))
	}
	var all, largest int
	_, factors := d.Shape.Coding.Split()
	for _, f := range factors {
		if f.Width == 0 || references[f.First] > 1 || slices.Contains(clusters[f.First:][:f.Width], 2) {
			continue
		}
		levels := references[f.First]
		for _, count := range clusters[f.First:][:f.Width] {
			levels += count
		}
		all, largest = all+levels-1, max(largest, levels-1)
	}
	return float64(max(largest, all-dependent) * max(1, d.Margins-1)), nil
}

// restingOnOne says which columns, and then whether the intercept, have a count of 1 or are compared with a reference level that has.
func restingOnOne(d *design.Design, counts []int) []bool {
	lone := make([]bool, d.Cols+1)
	for j, count := range counts[:d.Cols] {
		lone[j] = count == 1
	}
	_, factors := d.Shape.Coding.Split()
	for _, f := range factors {
		for j := f.First; j < f.First+f.Width && counts[d.Cols+f.First] == 1; j++ {
			lone[j], lone[d.Cols] = true, d.Intercept
		}
	}
	return lone
}

// doubtSingleRows warns of levels that have one row, whose residual is zero.
func (e *Errors) doubtSingleRows(ctx context.Context, d *design.Design) error {
	if d.Shape.Coding == nil && !d.Shape.Sparse {
		return nil
	}
	rows, err := d.RowsOf(ctx)
	if err != nil {
		return err
	}
	lone := restingOnOne(d, rows)
	if terms := slices.DeleteFunc(parallel.Indices(len(lone)), func(j int) bool { return !lone[j] }); len(terms) > 0 {
		e.Warnings = append(e.Warnings, fmt.Sprintf("the robust standard errors are too small for %s: each, or its reference level, has one row, "+
			"which is fitted exactly and so cannot show how it varies", d.NameTerms(terms)))
	}
	return nil
}
