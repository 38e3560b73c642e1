package design

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/base/stage"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
)

// Grams is the float64 Gram matrix of each fold's rows, and of them all, for the squared loss of the
// first target. That of the rows outside a fold is a difference, and takes no pass.
type Grams struct {
	whole Gram
	// folds has their matrices one after another, and is empty if there are none.
	folds []float64
	// rounding bounds the error of an element, over the norms of its two columns.
	rounding float64
}

// Grams takes one pass. It returns fault.ErrUnsuited for bad or extreme data.
func (d *Design) Grams(ctx context.Context) (*Grams, error) {
	// Sums of m terms err by about √m roundings, and dense ones are added in blocks of a few hundred.
	const blockRounding, blockRows, farthest = 4e-15, 400, 100
	guess, err := d.Guess(ctx)
	if err != nil {
		return nil, err
	}
	r := guess.Request(nil)
	r.Op, r.ByFold = wire.Gram, d.Lens.Count > 0
	order := r.GramOrder()
	progress := stage.Begin(ctx, stage.Gram, d.Rows, float64(order)*float64(order))
	total, err := d.watchedTotal(ctx, r, progress)
	progress.End()
	if err != nil {
		return nil, UnsuitedIfBad(err)
	}
	g := &Grams{rounding: blockRounding, whole: Gram{
		General: blas64.General{Rows: order, Cols: order, Stride: order, Data: total.Vector}, Width: d.Cols, Shift: r.Shift, Scale: r.Scale,
	}}
	if d.Shape.Sparse {
		g.rounding *= max(1, math.Sqrt(float64(d.Rows)/blockRows))
	}
	if r.ByFold {
		g.folds = total.Vector
		g.whole.Data, err = scratch.Floats.ZerosUntil(ctx, order*order)
		for fold := 1; fold <= d.Lens.Count && err == nil; fold++ {
			own := g.fold(fold).Data
			err = scratch.InRuns(ctx, len(own), func(first, end int) { floats.Add(g.whole.Data[first:end], own[first:end]) })
		}
	}
	if err != nil {
		return nil, err
	}
	if m, weight := g.moments(0); !d.guessHolds(guess, m, weight, farthest) {
		g.Release()
		return nil, fault.ErrUnsuited
	}
	return g, nil
}

// Release frees the matrices, of which there may be none.
func (g *Grams) Release() {
	if g != nil {
		scratch.Floats.Put(g.whole.Data)
		scratch.Floats.Put(g.folds)
	}
}

func (g *Grams) fold(k int) Gram {
	own, size := g.whole, g.whole.Rows*g.whole.Cols
	own.Data = g.folds[(k-1)*size:][:size]
	return own
}

// at returns an element, on or above the diagonal, for the rows outside a fold.
func (g *Grams) at(fold, i, j int) float64 {
	if fold == 0 {
		return g.whole.At(i, j)
	}
	return g.whole.At(i, j) - g.fold(fold).At(i, j)
}

func (g *Grams) moments(fold int) (m pass.Moments, weight float64) {
	n := g.whole.Width
	m = pass.NewMoments(n + 1)
	for j := range n {
		m.Sums[j], m.Squares[j] = g.at(fold, j, n), g.at(fold, j, j)
	}
	m.Sums[n], m.Squares[n] = g.at(fold, n, n+1), g.at(fold, n+1, n+1)
	return m, g.at(fold, n, n)
}

// Brief gives a design its summary, and so spares it a pass, unless some column has next to no spread
// in its rows. Only they could then say whether it has any.
func (g *Grams) Brief(d *Design) {
	const least = 1e-4 // of the square that was summed
	m, weight := g.moments(d.Lens.Omit)
	whole, all := g.moments(0)
	s := d.summaryOf(Frame{Shift: g.whole.Shift, Scale: g.whole.Scale}, m, weight)
	for j, norm := range s.norms {
		if norm := norm * g.whole.Scale[j]; !(norm*norm > least*whole.Squares[j]) {
			return
		}
	}
	if weight > least*all {
		*d.summary = s
	}
}

// A Normal is the Gram matrix of some of a design's columns in its frame, with both triangles, in
// scratch space.
type Normal struct {
	blas64.General
	// Means are what the frame has left of the columns' means, if there is an intercept. The
	// matrix is of the columns less these.
	Means []float64
	// Weight is the entry for the intercept.
	Weight float64
	// The rounding in element (i, j) is at most Blurs[i]·Blurs[j]. The target's is the last. It is
	// nil if that is not known.
	Blurs []float64
	// Zero has no X, or else is the squared loss at zero.
	Zero Point
}

// Normal centres the matrix if there is an intercept, and takes over its space.
func (g Gram) Normal(ctx context.Context, intercept bool) (n Normal, err error) {
	n.Means, n.Weight = make([]float64, g.Width), g.At(g.Width, g.Width)
	if intercept {
		for j := range n.Means {
			n.Means[j] = g.At(j, g.Width) / n.Weight
		}
		g.Centre(ctx)
	}
	n.General, err = g.Symmetric(ctx, g.Width)
	return n, err
}

// NormalFrom returns the Normal of a matrix of all the design's columns, which it takes over.
func (d *Design) NormalFrom(ctx context.Context, g Gram) (Normal, error) {
	return d.normalIn(ctx, g, d.Shift, d.Scale)
}

func (d *Design) normalIn(ctx context.Context, g Gram, shift, scale []float64) (Normal, error) {
	n, err := g.Normal(ctx, d.Intercept)
	ratio := floats.DivTo(make([]float64, d.Cols+1), scale, g.Scale)
	for j := 0; j < d.Cols && ctx.Err() == nil; j++ {
		row := n.Data[j*n.Stride:][:d.Cols]
		for k := range row {
			row[k] *= ratio[j] * ratio[k]
		}
		n.Means[j] = (n.Means[j] + (g.Shift[j]-shift[j])*g.Scale[j]) * ratio[j]
	}
	return n, cmp.Or(err, ctx.Err())
}

// Normal returns that of a design, which has its frame. It returns fault.ErrUnsuited if the rows that
// the design leaves out are so large that they have rounded the others away.
func (g *Grams) Normal(ctx context.Context, d *Design) (n Normal, err error) {
	const mostBlur = 1e-5
	cols, fold := d.Cols, d.Lens.Omit
	shift, scale := d.Lens.Frame(d.Shift, d.Scale)
	whole, _ := g.moments(0)
	blurs := make([]float64, cols+1)
	for j, square := range whole.Squares {
		blurs[j] = math.Sqrt(g.rounding*square) * scale[j] / g.whole.Scale[j]
		if j < cols && d.Norms[j] > qr.RankCutoff && blurs[j] > mostBlur*d.Norms[j] {
			return n, fault.ErrUnsuited
		}
	}
	own := g.whole
	own.Data, err = scratch.Floats.CloneUntil(ctx, own.Data)
	if err == nil && fold > 0 {
		left := g.fold(fold).Data
		err = scratch.InRuns(ctx, len(left), func(first, end int) { floats.Sub(own.Data[first:end], left[first:end]) })
	}
	if err != nil {
		return n, err
	}
	n, err = d.normalIn(ctx, own, shift, scale)
	n.Blurs = blurs
	if d.Lens.Target > 0 {
		blurs[cols] = math.Sqrt(g.rounding)
		return n, err
	}

	unit := scale[cols] / own.Scale[cols]
	n.Zero = Point{X: make([]float64, cols+1), Gradient: make([]float64, cols+1), Value: own.At(cols+1, cols+1) * unit * unit / 2, Curvature: n.Weight}
	if d.Intercept {
		mean := own.At(cols, cols+1) / n.Weight * unit
		left := mean + (own.Shift[cols]-shift[cols])*scale[cols]
		n.Zero.Value += n.Weight * (left*left - mean*mean) / 2
		n.Zero.Gradient[cols] = -n.Weight * left
	}
	for j := range cols {
		n.Zero.Gradient[j] = n.Means[j]*n.Zero.Gradient[cols] - own.At(j, cols+1)*unit*(scale[j]/own.Scale[j])
	}
	n.Zero.SquaredSlope = 2 * n.Zero.Value
	return n, err
}

// HeldOut returns the loss of a fold's rows at a point in the source's units, unless rounding leaves it in doubt.
func (g *Grams) HeldOut(fold int, c Coef) (_ Loss, ok bool) {
	const tolerable = 1e-9
	own, d := g.fold(fold), len(c.X)
	unit := own.Scale[d]
	v := scratch.Floats.Get(d + 2)
	defer scratch.Floats.Put(v)
	v[d], v[d+1] = (c.Intercept-own.Shift[d]+floats.Dot(own.Shift[:d], c.X))*unit, -1
	for j, x := range c.X {
		v[j] = x * (unit / own.Scale[j])
	}
	var loss, size float64
	for j, x := range v {
		if row := own.Data[j*own.Stride:][j:len(v)]; x != 0 {
			loss, size = loss+x*(floats.Dot(row, v[j:])-row[0]*x/2), size+math.Abs(x)*math.Sqrt(math.Abs(row[0]))
		}
	}
	return Loss{loss, unit}, g.rounding*size*size <= tolerable*loss
}
