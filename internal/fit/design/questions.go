package design

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A question asks for a design's loss at some points.
type question struct {
	*Design
	xs [][]float64
	// product takes the target for zero, which makes the squared loss's gradient its Hessian times x.
	product bool
	// shift and scale take the source's features to the design's frame.
	shift, scale []float64
	answers      []Point
}

// EvaluateAll returns the loss at each of some points, from one pass.
func (d *Design) EvaluateAll(ctx context.Context, xs [][]float64) ([]Point, error) {
	return d.pose(ctx, &question{Design: d, xs: xs})
}

func (d *Design) evaluateOne(ctx context.Context, x []float64, product bool) (Point, error) {
	points, err := d.pose(ctx, &question{Design: d, xs: [][]float64{x}, product: product})
	if err != nil {
		return Point{}, err
	}
	return points[0], nil
}

func (d *Design) pose(ctx context.Context, q *question) (_ []Point, err error) {
	q.shift, q.scale = d.Lens.Frame(d.Shift, d.Scale)
	if d.shares() {
		err = d.turn.wait(q, nil)
	} else {
		err = d.answer(ctx, []*question{q})
	}
	return q.answers, err
}

// answer takes one pass for all the questions that can share a shift, which is nearly always all.
func (d *Design) answer(ctx context.Context, questions []*question) error {
	for len(questions) > 0 {
		common := NewFrame(d.Cols)
		for j, shift := range questions[0].shift[:d.Cols] {
			if !questions[0].bears(j, 0) { // with no shift at all, the rows are read in place
				common.Shift[j] = shift
			}
		}
		var batch, rest []*question
		for _, q := range questions {
			if q.bearsAll(common.Shift) {
				batch = append(batch, q)
			} else {
				rest = append(rest, q)
			}
		}
		if batch == nil { // its frame is not finite
			batch, rest = rest[:1], rest[1:]
		}
		if err := d.answerIn(ctx, common, batch); err != nil {
			return err
		}
		questions = rest
	}
	return nil
}

// bears reports whether a column would lose hardly a digit with another shift than its own.
func (q *question) bears(j int, shift float64) bool {
	const spreads = 3
	return math.Abs(shift-q.shift[j])*q.scale[j]*math.Sqrt(q.Weight) <= spreads*q.Norms[j]
}

func (q *question) bearsAll(shift []float64) bool {
	for j := range q.Cols {
		if shift[j] != q.shift[j] && !q.bears(j, shift[j]) {
			return false
		}
	}
	return true
}

// answerIn takes the points to a frame that they share, and their gradients back.
func (d *Design) answerIn(ctx context.Context, common Frame, batch []*question) error {
	n, count := d.Cols+1, 0
	for _, q := range batch {
		count += len(q.xs) * d.Margins
	}
	r := wire.Request{Op: wire.Gradients, Shift: common.Shift, Scale: common.Scale, X: scratch.Floats.Get(count * n)[:0]}
	for _, q := range batch {
		q.addTo(&r)
	}
	defer scratch.Floats.Put(r.X)
	if err := d.staff(); err != nil {
		return err
	}
	whole := *d
	whole.Lens = rowset.Lens{Folding: d.Lens.Folding}
	total, err := whole.Total(ctx, r)
	if err != nil {
		return err
	}
	defer wire.Release(&total)
	vector, totals := total.Vector, total.Totals
	for _, q := range batch {
		for _, x := range q.xs {
			size := d.Margins * n
			q.answers = append(q.answers, q.pointFrom(common, x, slices.Clone(vector[:size]), totals))
			vector, totals = vector[size:], totals[d.Margins*wire.Totals:]
		}
	}
	return nil
}

// pointFrom takes over a gradient in a common frame.
func (q *question) pointFrom(common Frame, x, gradient, totals []float64) Point {
	at, d := pointOf(x, wire.Reply{Vector: gradient, Totals: totals}), q.Cols
	for part := range slices.Chunk(gradient, d+1) {
		for j, g := range part[:d] {
			part[j] = (g + (common.Shift[j]-q.shift[j])*part[d]) * q.scale[j]
		}
		if !q.Intercept {
			part[d] = 0
		}
	}
	if q.Margins == 1 {
		return at
	}
	at.SquaredSlope = 0
	for own := range slices.Chunk(totals[:q.Margins*wire.Totals], wire.Totals) {
		at.Curvatures, at.SquaredSlope = append(at.Curvatures, own[simd.TotalCurvature]), at.SquaredSlope+own[simd.TotalSquaredSlope]/float64(q.Margins)
	}
	at.Curvature = floats.Sum(at.Curvatures) / float64(q.Margins)
	return at
}

func (q *question) addTo(r *wire.Request) {
	d := q.Cols
	target, aims := q.Lens.Target, []float64{q.Shift[d], q.Scale[d]}
	if q.product {
		target, aims = 0, []float64{0, 0}
	}
	for _, x := range q.xs {
		for k := range q.Margins {
			r.X = append(r.X, x[k*(d+1):][:d+1]...)
			raw := r.X[len(r.X)-d-1:]
			for j, v := range raw[:d] {
				if v != 0 {
					raw[j] = v * q.scale[j]
					raw[d] += (r.Shift[j] - q.shift[j]) * raw[j]
				}
			}
			if q.Margins > 1 {
				raw[d] += q.Origin[k]
			}
			r.Targets, r.Omits, r.Aims = append(r.Targets, target), append(r.Omits, q.Lens.Omit), append(r.Aims, aims...)
		}
	}
}
