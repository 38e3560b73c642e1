package design

import (
	"context"
	"errors"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/linalg"
)

// CountTargets sets Targets to as many as the first row has.
func (d *Design) CountTargets(ctx context.Context) error {
	return rowset.Scan(ctx, d.Source, 0, 1, func(b linalg.RowBlock, _ int) error {
		d.Targets = rowset.Targets(b)
		return nil
	})
}

// SummarizeTargets returns a summary whose columns are the targets, from one pass. It is nil if there
// is only one, or if one is at fault, which its own fit will say.
func (d Design) SummarizeTargets(ctx context.Context) (*Summary, error) {
	if d.Targets == 1 {
		return nil, nil
	}
	d.Cols, d.job.Targets, d.Names, d.team = d.Targets, d.Targets, nil, nil
	d.Lens.Origins, d.Lens.Units, d.Shape.Coding = nil, nil, nil
	s, err := d.summarize(ctx, false)
	if errors.Is(err, fault.ErrInput) {
		return nil, nil
	}
	return &s, err
}

// Target returns the design of target k. The targets' summary, unless it is nil, spares it a pass.
func (d Design) Target(k int, targets *Summary) *Design {
	if k == d.Lens.Target {
		return &d
	}
	features := *d.summary
	d.Lens.Target, d.summary, d.aim = k, new(Summary), nil
	if targets == nil {
		return &d
	}
	d.aim = &Summary{means: make([]float64, d.Cols+1), norms: make([]float64, d.Cols+1), weight: targets.weight}
	d.aim.means[d.Cols], d.aim.norms[d.Cols] = targets.means[k], targets.norms[k]
	if features.norms != nil {
		*d.summary = Summary{
			means: append(slices.Clone(features.means[:d.Cols]), targets.means[k]), norms: append(slices.Clone(features.norms[:d.Cols]), targets.norms[k]),
			weight: features.weight,
		}
	}
	return &d
}
