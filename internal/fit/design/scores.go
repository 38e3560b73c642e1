package design

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/linalg"
)

// Assess returns the wire.AssessTotals of the rows that r describes.
func (d *Design) Assess(ctx context.Context, r wire.Request) ([]float64, error) {
	r.Op, r.Spread = wire.Assess, nil
	total, err := d.Total(ctx, r)
	return total.Totals, err
}

// Scores are the gradients of the rows' losses at a point, or their sums over clusters.
type Scores struct {
	*Design
	// request is in a frame that shifts only the columns which need it, so that the others stay sparse.
	request wire.Request
	// sums is nil unless there are Clusters.
	sums     *view.View
	Clusters int
}

// Scores returns each row's. With counts, a row stands for as many as its weight.
func (d *Design) Scores(x []float64, counts bool) *Scores {
	s, q := &Scores{Design: d}, question{Design: d, shift: d.Shift, scale: d.Scale}
	s.request = wire.Request{Shift: slices.Clone(d.Shift), Scale: d.Scale, Counts: counts}
	for j := range d.Cols {
		if q.bears(j, 0) {
			s.request.Shift[j] = 0
		}
	}
	s.request.At = slices.Clone(d.fromOrigin(x, 1))
	s.reframe(simd.Rows[float64]{Rows: d.Size(), Cols: 1, Stride: 1, Data: s.request.At})
	return s
}

// reframe takes the columns of x from the design's frame to the request's.
func (s *Scores) reframe(x simd.Rows[float64]) {
	for first := 0; first < x.Rows; first += s.Cols + 1 {
		for j, shift := range s.Shift[:s.Cols] {
			if shift != s.request.Shift[j] {
				floats.AddScaled(x.Row(first+s.Cols), -shift*s.Scale[j], x.Row(first+j))
			}
		}
	}
}

// Cluster adds up the scores of the rows that share a label.
func (s *Scores) Cluster(ctx context.Context) error {
	r, groups := s.request, rowset.NewGroups(s.Size())
	r.Op, r.Counts = wire.Scores, false
	replies, err := s.ask(ctx, r, s.shareRows)
	if err != nil {
		return err
	}
	for _, reply := range replies {
		groups.Labels, groups.Values = append(groups.Labels, reply.Sums...), append(groups.Values, reply.Vector...)
		for _, count := range reply.Totals {
			groups.Starts = append(groups.Starts, groups.Starts[len(groups.Starts)-1]+int(count))
		}
		for _, j := range reply.Low {
			groups.Columns = append(groups.Columns, int(j))
		}
	}
	matrix := func() (*linalg.CSR, error) {
		return linalg.NewCSR(len(groups.Labels), s.Size(), groups.Starts, groups.Columns, groups.Values)
	}
	if _, err := matrix(); err != nil {
		return wire.ErrUnfit
	}
	groups.Merge()
	sums, err := matrix()
	if err == nil {
		s.sums, s.Clusters = view.Of(sums), len(groups.Labels)
	}
	return err
}

// Influence returns, for each column of x, the sum of the squares of its products with the scores. It overwrites x.
func (s *Scores) Influence(ctx context.Context, x simd.Rows[float64]) ([]float64, error) {
	s.reframe(x)
	if s.sums != nil {
		squares := make([]float64, x.Cols)
		return squares, pass.AddSquares(ctx, s.Threads, squares, s.sums, x)
	}
	r := s.request
	r.Op, r.X = wire.Influence, x.Data[:x.Rows*x.Cols]
	total, err := s.Total(ctx, r)
	return total.Vector, err
}

// ClustersOf counts, up to 2, the clusters that have rows with each of a wire.Request's Marks.
func (d *Design) ClustersOf(ctx context.Context) ([]int, error) { return d.countSpans(ctx, wire.Spans) }

// RowsOf counts the rows in the same way.
func (d *Design) RowsOf(ctx context.Context) ([]int, error) { return d.countSpans(ctx, wire.RowSpans) }

func (d *Design) countSpans(ctx context.Context, op wire.Op) ([]int, error) {
	r := d.unframed(op)
	replies, err := d.ask(ctx, r, d.shareRows)
	if err != nil {
		return nil, err
	}
	counts := make([]int, r.Marks())
	for mark := range counts {
		least, greatest := math.Inf(1), math.Inf(-1)
		for _, reply := range replies {
			least, greatest = min(least, reply.Vector[2*mark]), max(greatest, reply.Vector[2*mark+1])
		}
		counts[mark] = 1 + cmp.Compare(greatest, least)
	}
	return counts, nil
}
