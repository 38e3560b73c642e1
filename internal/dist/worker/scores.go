package worker

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// These answers are for a fit's statistics.

func (w *Worker) assess(ctx context.Context, r wire.Request) (wire.Reply, error) {
	d, totals := len(r.Shift)-1, make([]float64, wire.AssessTotals)
	density, _ := w.job.Loss.(objective.Density)
	err := w.scan(ctx, r, func(b block) error {
		if len(r.At) == 0 {
			for i := range b.Targets {
				totals[wire.AssessRootCurvature] += math.Sqrt(b.weight(i))
			}
			return nil
		}
		return pass.Fused(ctx, w.job.Threads, make([]float64, d), totals, b.a, r.At[:d], func(first int, z, totals, spare []float64) {
			l := w.eval(&r, &b, r.At[d], first, z, spare)
			for i, slope := range l.slopes {
				weight := b.weight(first + i)
				if weight > 0 && slope != 0 {
					totals[wire.AssessPearson] += weight * slope * (slope / l.curvatures[i])
				}
				if weight > 0 && density != nil {
					totals[wire.AssessSaturated] += density.Saturated(b.Targets[first+i], weight)
				}
				totals[wire.AssessRootCurvature] += math.Sqrt(weigh(weight, l.curvatures[i]))
			}
		})
	})
	return wire.Reply{Totals: totals}, err
}

// scanScores visits the rows' scores at the point At, a chunk at a time.
func (w *Worker) scanScores(ctx context.Context, r wire.Request, visit func(b block, scores *view.View) error) error {
	d := len(r.Shift) - 1
	e := view.NewExpansion(d, w.margins, parallel.Indices(len(r.At)))
	return w.scan(ctx, r, func(whole block) error {
		return whole.inChunks(e.ChunkRows(whole.a), func(b block) (err error) {
			slopes := scratch.Floats.Get(w.margins * len(b.Targets))
			defer scratch.Floats.Put(slopes)
			defer e.Release()
			keep := func(first int, l losses) {
				for at, slope := range l.slopes {
					weight := b.weight(first + at/w.margins)
					if r.Counts {
						weight = math.Sqrt(weight)
					}
					slopes[first*w.margins+at] = weigh(weight, slope)
				}
			}
			if w.margins > 1 {
				err = w.eachJoint(ctx, b.a, b.Targets, r.At, keep)
			} else {
				err = pass.MulLinked(ctx, w.job.Threads, slopes, b.a, r.At[:d], func(first int, z, _, spare []float64) {
					keep(first, w.eval(&r, &b, r.At[d], first, z, spare))
				})
			}
			if err != nil {
				return err
			}
			return visit(b, e.Of(e.Base(b.a), slopes))
		})
	})
}

func (w *Worker) influence(ctx context.Context, r wire.Request) (wire.Reply, error) {
	squares := make([]float64, len(r.X)/len(r.At))
	x := simd.Rows[float64]{Rows: len(r.At), Cols: len(squares), Stride: len(squares), Data: r.X}
	err := w.scanScores(ctx, r, func(_ block, scores *view.View) error { return pass.AddSquares(ctx, w.job.Threads, squares, scores, x) })
	return wire.Reply{Vector: squares}, err
}

func (w *Worker) scores(ctx context.Context, r wire.Request) (wire.Reply, error) {
	groups := rowset.NewGroups(len(r.At))
	err := w.scanScores(ctx, r, func(b block, scores *view.View) error {
		if err := b.checkClusters(); err != nil {
			return err
		}
		return groups.Add(ctx, scores, rowset.Live(b.RowBlock), b.Clusters)
	})
	if err != nil {
		return wire.Reply{}, err
	}
	reply := wire.Reply{Sums: groups.Labels, Vector: groups.Values, Totals: make([]float64, len(groups.Labels)), Low: make([]float64, len(groups.Columns))}
	for g := range reply.Totals {
		reply.Totals[g] = float64(groups.Starts[g+1] - groups.Starts[g])
	}
	for e, j := range groups.Columns {
		reply.Low[e] = float64(j)
	}
	return reply, nil
}

func (b *block) checkClusters() error {
	switch i := check.FirstNonFinite(b.Clusters); {
	case b.Clusters == nil:
		return fault.Input("the errors are to be clustered, but row %d (counting from 0) has no label in RowBlock.Clusters", b.first)
	case i >= 0:
		return fault.Input("the cluster of row %d (counting from 0) is %v", b.first+i, b.Clusters[i])
	case floats.Norm(b.Clusters, math.Inf(1)) >= 1<<53:
		return fault.Input("a cluster's label is 2⁵³ or more, and float64 cannot tell such large numbers from their neighbours: number the clusters from 1")
	}
	return nil
}
