package design

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Gram is the upper triangle of the Gram matrix of D^½[A 1 b], in scratch space. It has no b if
// D depends on a point.
type Gram struct {
	blas64.General
	// Width counts the columns of A, and Shift and Scale are what they and b were standardised with.
	Width        int
	Shift, Scale []float64
	// weight and target are exact where the matrix is of reduced precision.
	weight float64
	target pass.Moments
}

// At returns an element on or above the diagonal.
func (g Gram) At(i, j int) float64 { return g.Data[i*g.Stride+j] }

// GramValues counts the numbers that a Gram matrix of some order takes: each is held by its
// worker, in a message, and here.
func GramValues(workers int, order float64) float64 { return 3 * float64(workers) * order * order }

// Gram returns the Gram matrix that r describes, or an estimate from every step-th row.
func (d *Design) Gram(ctx context.Context, r wire.Request, reduced bool, step int) (Gram, error) {
	r.Op, r.Reduced, r.Every, r.Spread = wire.Gram, reduced, step, nil
	order := r.GramOrder()
	if need := GramValues(d.Workers, float64(order)); !memory.Holds(need) {
		return Gram{}, memory.Check(fmt.Sprintf("a Gram matrix of order %d", order), need)
	}
	rows := parallel.Chunks(d.Rows, max(1, step))
	progress := stage.Begin(ctx, stage.Gram, rows, float64(order)*float64(order))
	defer progress.End()
	total, err := d.watchedTotal(ctx, r, progress)
	if step > 1 && err == nil {
		err = scratch.InRuns(ctx, len(total.Vector), func(first, end int) { floats.Scale(float64(d.Rows)/float64(rows), total.Vector[first:end]) })
	}
	return Gram{
		General: blas64.General{Rows: order, Cols: order, Stride: order, Data: total.Vector},
		Width:   cmp.Or(len(r.Columns), d.Cols), Shift: r.Shift, Scale: r.Scale,
		weight: total.Weight, target: pass.Moments{Sums: total.Sums, Squares: total.Squares},
	}, err
}

// Bordered returns the Gram matrix that r describes, with its largest factor apart, in scratch space. It is
// unsuited unless all the rows are coded alike.
func (d *Design) Bordered(ctx context.Context, r wire.Request) (g gram.Bordered, err error) {
	factor := d.Shape.Coding.Largest()
	r.Op, r.Columns, r.Spread = wire.Bordered, []int{factor.First, factor.Width}, nil
	rows, cols := r.BorderedSize()
	total, err := d.Total(ctx, r)
	if err == nil && total.Totals[0] > 0 {
		err = fault.ErrUnsuited
	}
	return gram.Bordered{Rows: simd.Rows[float64]{Rows: rows, Cols: cols, Stride: cols, Data: total.Vector}, First: factor.First, Levels: factor.Width}, err
}

// SummarizeWithGram saves Summarize's pass: it takes the summary from the Gram matrix of the rows
// in a guessed frame. It is unsuited to extreme data, and to a poor guess. A fault in a row of
// no weight may not show until the next pass. With anyScale, no column is too small to count.
func (d *Design) SummarizeWithGram(ctx context.Context, guess Frame, reduced, anyScale bool) (Summary, Gram, error) {
	// A guessed mean may be many spreads out, as that only makes the matrix seem worse conditioned.
	const farthest = 100
	g, err := d.Gram(ctx, guess.Request(nil), reduced, 1)
	if err != nil {
		return Summary{}, g, err
	}
	n, m := d.Cols, pass.NewMoments(d.Cols+1)
	for j := range n {
		m.Sums[j], m.Squares[j] = g.At(j, n), g.At(j, j)
	}
	m.Sums[n], m.Squares[n] = g.At(n, n+1), g.At(n+1, n+1)
	if len(g.target.Sums) > 0 {
		m.Sums[n], m.Squares[n] = g.target.Sums[0], g.target.Squares[0]
	}
	if anyScale && slices.Contains(m.Squares, 0) { // only its peak tells an empty column from an underflow
		var exact pass.Moments
		exact, _, err = d.Moments(ctx, guess.Request(nil))
		m.Peaks = exact.Peaks
	}
	if err != nil || !d.guessHolds(guess, m, g.weight, farthest) {
		scratch.Floats.Put(g.Data)
		return Summary{}, g, cmp.Or(err, fault.ErrUnsuited)
	}
	return d.summaryOf(guess, m, g.weight), g, nil
}

// Centre takes the means out of the columns of A and b. The shifts have left them small. It stops
// short if ctx is done.
func (g Gram) Centre(ctx context.Context) {
	d := g.Width
	sums := make([]float64, d)
	for j := range sums {
		sums[j] = g.At(j, d)
	}
	for i := 0; i < d && ctx.Err() == nil; i++ {
		row, mean := g.Data[i*g.Stride:][:g.Cols], sums[i]/g.At(d, d)
		floats.AddScaled(row[i:d], -mean, sums[i:])
		if g.Cols > d+1 {
			row[d+1] -= mean * g.At(d, d+1)
		}
	}
}

// Symmetric fills in the lower triangle of the first so many columns, and returns their part.
func (g Gram) Symmetric(ctx context.Context, order int) (blas64.General, error) {
	const band = 16 // rows, whose transpose fills whole cache lines
	for first := 0; first < order && ctx.Err() == nil; first += band {
		for j := first; j < order; j++ {
			for i := first; i < min(first+band, j); i++ {
				g.Data[j*g.Stride+i] = g.At(i, j)
			}
		}
	}
	g.Rows, g.Cols = order, order
	return g.General, ctx.Err()
}

// GradientAtZero returns the squared loss's, in the design's frame, from a centred Gram matrix of all the columns.
func (d *Design) GradientAtZero(g Gram) []float64 {
	gradient := make([]float64, d.Cols+1)
	for j := range d.Cols {
		gradient[j] = -g.At(j, d.Cols+1) * (d.Scale[j] / g.Scale[j]) * (d.Scale[d.Cols] / g.Scale[d.Cols])
	}
	return gradient
}

// Reduce returns at most d+1 rows that have the Gram matrix of the D^½[A b] which r describes.
func (d *Design) Reduce(ctx context.Context, r wire.Request) (*mat.Dense, error) {
	cols := d.Cols + 1
	// Each number is held by its worker, in a message, and twice here.
	const copies = 4
	rows := min(float64(d.Rows), float64(d.Workers)*float64(cols))
	if err := memory.Check(fmt.Sprintf("the exact factor of %d columns", d.Cols), copies*rows*float64(cols)); err != nil {
		return nil, err
	}
	r.Op, r.Total, r.Spread = wire.Reduce, 0, nil
	progress := stage.Begin(ctx, stage.QR, d.Rows, 2*float64(cols)*float64(cols))
	replies, err := d.watchedAsk(ctx, r, d.shareRows, progress)
	progress.End()
	if err != nil {
		return nil, err
	}
	data, err := joined(ctx, replies)
	if err != nil {
		return nil, err
	}
	stacked := mat.NewDense(len(data)/cols, cols, data)
	if len(data)/cols <= cols {
		return stacked, nil
	}
	t, err := qr.Empty(ctx, cols, d.Threads)
	if err == nil {
		err = t.Add(ctx, view.Of(stacked))
	}
	if err != nil {
		return nil, err
	}
	return t.R(), nil
}

// joined returns the replies' vectors, one after another.
func joined(ctx context.Context, replies []wire.Reply) (all []float64, err error) {
	if len(replies) == 1 {
		return replies[0].Vector, nil
	}
	size := 0
	for _, reply := range replies {
		size += len(reply.Vector)
	}
	all = scratch.Floats.Get(size)
	for k, rest := 0, all; k < len(replies) && err == nil; k, rest = k+1, rest[len(replies[k].Vector):] {
		err = scratch.CopyUntil(ctx, rest, replies[k].Vector)
	}
	return all, err
}
