package design

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
)

// A Summary is what a frame is made from. It is in the caller's units, and its vectors end with the
// squared loss's target.
type Summary struct {
	// means are zero if there is no intercept, and norms are taken about them.
	means, norms []float64
	weight       float64
}

// A column's greatest magnitude must leave this much room for sums and steps.
const leastPeak, greatestPeak = 1e-280, 1e280

// Summarize checks the data and returns its summary. Only the first call takes any pass.
func (d *Design) Summarize(ctx context.Context) (_ Summary, err error) {
	if d.summary.norms == nil {
		*d.summary, err = d.summarize(ctx, false)
	}
	return *d.summary, err
}

// summarize takes a first frame, from a sample if that will do, and a pass in it. The pass makes
// the means accurate, without which dependent columns would hide behind their rounding.
func (d *Design) summarize(ctx context.Context, targetOnly bool) (Summary, error) {
	const farthest = 3
	for step := d.sampleStep(); ; step = 1 {
		guess, err := d.locate(ctx, step, targetOnly)
		if step > 1 && errors.Is(err, fault.ErrInput) {
			continue // only the whole can say where the first fault is
		}
		if err != nil {
			return Summary{}, err
		}
		m, weight, err := d.Moments(ctx, wire.Request{Shift: guess.Shift, Scale: guess.Scale, TargetOnly: targetOnly})
		if err != nil {
			return Summary{}, err
		}
		if step == 1 || d.guessHolds(guess, m, weight, farthest) {
			return d.summaryOf(guess, m, weight), nil
		}
	}
}

// Retarget checks the design's target, and sets a frame that has another's columns.
func (d *Design) Retarget(ctx context.Context, other Frame) (err error) {
	aim := d.aim
	if aim == nil {
		aim = new(Summary)
		*aim, err = d.summarize(ctx, true)
	}
	if err != nil {
		return err
	}
	d.Rescale(*aim, 0)
	copy(d.Shift, other.Shift[:d.Cols])
	copy(d.Scale, other.Scale[:d.Cols])
	d.Norms = other.Norms
	return nil
}

// Focus changes the frame to one that suits the rows that have curvature at a point.
func (d *Design) Focus(ctx context.Context, c Coef) error {
	at, low := append(slices.Clone(c.X), c.Intercept), make([]float64, d.Cols+1)
	clear(d.Shift)
	for range 2 { // the second pass makes the means accurate
		m, curvature, err := d.Moments(ctx, wire.Request{Shift: d.Shift, Scale: d.Scale, At: at, Low: low})
		if err != nil {
			return err
		}
		floats.Scale(d.Weight/curvature, m.Sums)
		floats.Scale(d.Weight/curvature, m.Squares)
		d.Rescale(d.summaryOf(d.Frame, m, d.Weight), 0)
	}
	return nil
}

// Moments returns those of the columns that r describes, the target last, and the sum of the
// weights. A sample of streamed rows is the first of each share.
func (d *Design) Moments(ctx context.Context, r wire.Request) (m pass.Moments, weight float64, err error) {
	m, r.Op = pass.NewMoments(d.Cols+1), wire.Summarize
	adapt := d.shareRows
	if step := r.Every; step > 1 && d.Shape.Streamed {
		adapt = func(k int, r *wire.Request) bool {
			first, end := d.Share(k)
			r.First, r.End, r.Every = first, first+parallel.Chunks(end-first, step), 0
			return true
		}
	}
	replies, err := d.ask(ctx, r, adapt)
	for _, r := range replies {
		m.Merge(pass.Moments{Sums: r.Sums, Squares: r.Squares, Peaks: r.Peaks})
		weight += r.Weight
	}
	return m, weight, err
}

// changed counts the columns that a frame may change, with the target if that is one.
func (d *Design) changed() int {
	if d.Quadratic {
		return d.Cols + 1
	}
	return d.Cols
}

// sampleStep returns the step between the rows of a sample. An outlier among √n of them moves
// their mean by no more than the whole column's spread.
func (d *Design) sampleStep() int {
	const leastRows = 32
	return max(1, min(d.Rows/leastRows, int(math.Sqrt(float64(d.Rows)))/2))
}

// Guess returns a first frame from a sample. It leaves bad data to Summarize, with fault.ErrUnsuited.
func (d *Design) Guess(ctx context.Context) (Frame, error) {
	f, err := d.locate(ctx, d.sampleStep(), false)
	return f, UnsuitedIfBad(err)
}

// UnsuitedIfBad leaves a fault in the data to a solver that reads every row, and can say where it is.
func UnsuitedIfBad(err error) error {
	if errors.Is(err, fault.ErrInput) {
		return fault.ErrUnsuited
	}
	return err
}

// locate returns a first frame from every step-th row.
func (d *Design) locate(ctx context.Context, step int, targetOnly bool) (Frame, error) {
	f := NewFrame(d.Cols)
	m, weight, err := d.Moments(ctx, wire.Request{Shift: f.Shift, Scale: f.Scale, Every: step, TargetOnly: targetOnly})
	if err != nil || step > 1 && weight == 0 {
		return f, err
	}
	if weight < leastPeak || weight > greatestPeak {
		return f, fault.Input("the weights add up to %g: it must be from %g to %g", weight, leastPeak, greatestPeak)
	}
	for j, peak := range m.Peaks[:d.changed()] {
		if peak != 0 && (peak < leastPeak || peak > greatestPeak) {
			return f, fault.Input("the greatest magnitude in %s is %g: rescale it to between %g and %g", d.ColumnName(j), peak, leastPeak, greatestPeak)
		}
		f.Scale[j] = InversePowerOfTwo(peak)
		if d.Intercept {
			f.Shift[j] = m.Sums[j] / weight
		}
		if !check.Finite(f.Shift[j]) {
			return f, fault.Input("the weighted sum of %s is too large for float64: rescale it, or the weights", d.ColumnName(j))
		}
	}
	return f, nil
}

// guessHolds reports whether moments in a guessed frame are far from the ends of float64's
// range, and the guessed means were off by no more than so many times the columns' spreads.
func (d *Design) guessHolds(guess Frame, m pass.Moments, weight, farthest float64) bool {
	const extreme, rounding = 1e150, 1e-14
	moderate := func(v float64) bool { return v > 1/extreme && v < extreme }
	for j, squares := range m.Squares[:d.changed()] {
		if !moderate(guess.Scale[j]) || !moderate(squares) && (squares != 0 || m.Peaks[j] != 0) {
			return false
		}
		noise := rounding * guess.Shift[j] * guess.Scale[j]
		if d.Intercept && m.Sums[j]/weight*m.Sums[j] > (1-1/(farthest*farthest))*squares && squares > weight*noise*noise {
			return false
		}
	}
	return moderate(weight)
}

// summaryOf returns the summary of moments in a frame.
func (d *Design) summaryOf(f Frame, m pass.Moments, weight float64) Summary {
	space := make([]float64, 2*(d.Cols+1))
	s := Summary{means: space[:d.Cols+1], norms: space[d.Cols+1:], weight: weight}
	for j, scale := range f.Scale[:d.changed()] {
		squares := m.Squares[j]
		if d.Intercept {
			s.means[j] = f.Shift[j] + m.Sums[j]/weight/scale
			squares = max(0, squares-m.Sums[j]/weight*m.Sums[j])
		}
		s.norms[j] = math.Sqrt(squares) / scale
	}
	return s
}
