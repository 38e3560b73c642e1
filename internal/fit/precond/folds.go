package precond

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/lowrank"
	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// folds is the Inverse of one sketch of all the rows, which the coordinator holds. It grows by
// sections. In each, every worker folds its share of the rows into a few of its own, and those are
// stacked. So the workers send one sketch between them, however many they are.
type folds struct {
	lowrank.Sketch
	lowrank.Spectrum
	h *Hessian
	// request describes D^½A/√λ in the caller's units, and ratio takes a gradient there.
	request wire.Request
	ratio   []float64
	// sizes has each worker's rows in each section, and targets is the sketch of b.
	sizes   [][]int
	targets []float64
	// needs is each worker's part of the effective dimension.
	needs    []float64
	patience int
	// penalty is the Hessian's, in the sketch's units.
	penalty float64
}

func newFolds(h *Hessian) *folds {
	f := &folds{Sketch: lowrank.Sketch{Threads: h.Threads}, h: h, penalty: 1, ratio: make([]float64, h.Cols), needs: make([]float64, h.Workers)}
	r := wire.Request{Op: wire.Fold, Shift: h.Rooted.Shift, Scale: slices.Clone(h.Rooted.Scale), At: slices.Clone(h.Rooted.At), Damping: h.Rooted.Damping}
	for j := range f.ratio {
		r.Scale[j] = 1 / math.Sqrt(h.Lambda)
		f.ratio[j] = r.Scale[j] / h.Rooted.Scale[j]
		if r.At != nil {
			r.At[j] /= f.ratio[j]
		}
	}
	f.request = r
	return f
}

// pilotRows returns the size of a first section, which shows the effective dimension.
func pilotRows(rank float64) float64 { return math.Ceil(min(512, rank/8)) }

// grow adds a section that brings the sketch to about m rows, and factors it with the penalty t.
func (f *folds) grow(ctx context.Context, m, t float64) error {
	h, sizes := f.h, f.share(m-float64(f.Rows()))
	starts := []int{0}
	for k, size := range sizes {
		starts = append(starts, starts[k]+size)
	}
	cols := f.request.FoldCols()
	section := simd.Rows[float32]{Rows: starts[h.Workers], Cols: cols, Stride: cols}
	if h.Workers > 1 {
		section.Data = scratch.Singles.Get(section.Rows * cols)
	}
	seed := rng.Derive(h.seed, h.round, len(f.sizes))
	err := h.Send(ctx, f.request, func(k int, r *wire.Request) bool {
		r.First, r.End = h.Share(k)
		r.SketchRows, r.Seed = sizes[k], rng.Derive(seed, 0, k)
		return sizes[k] > 0
	}, func(k int, reply wire.Reply) error {
		if h.Workers == 1 {
			section.Data = reply.Singles
			return nil
		}
		defer wire.Release(&reply)
		return scratch.CopyUntil(ctx, section.Data[starts[k]*cols:], reply.Singles)
	})
	if err != nil {
		return err
	}
	for i := 0; cols > h.Cols && i < section.Rows; i++ {
		f.targets = append(f.targets, float64(section.Row(i)[h.Cols]))
	}
	f.sizes, section.Cols = append(f.sizes, sizes), h.Cols
	if err := f.Add(ctx, section); err != nil {
		return err
	}
	return f.factor(ctx, t)
}

// share deals out the rows of a section. Sorted data can give one worker most of the effective
// dimension, so half go by that, once it is known, and half by the workers' own rows.
func (f *folds) share(rows float64) []int {
	sizes, needed := make([]int, f.h.Workers), floats.Sum(f.needs)
	for k := range sizes {
		first, end := f.h.Share(k)
		part := float64(end-first) / float64(f.h.Rows)
		if needed > 0 {
			part = (part + f.needs[k]/needed) / 2
		}
		sizes[k] = min(int(math.Ceil(part*rows)), end-first)
	}
	return sizes
}

// factor weights each worker's sections by their sizes, and measures what the sketch shows.
func (f *folds) factor(ctx context.Context, t float64) error {
	const mostFilled = 0.95
	h := f.h
	totals := make([]float64, h.Workers)
	var owners []int
	var weights []float64
	for _, sizes := range f.sizes {
		for k, size := range sizes {
			totals[k] += float64(size)
			owners, weights = append(owners, slices.Repeat([]int{k}, size)...), append(weights, slices.Repeat([]float64{float64(size)}, size)...)
		}
	}
	for i, k := range owners {
		weights[i] /= totals[k]
	}
	if err := f.Factor(ctx, t, weights); err != nil {
		return err
	}

	spectrum, leverages, err := f.Measure(ctx, h.seed, float64(min(h.Rows, h.Cols)))
	if err != nil {
		return err
	}
	f.Spectrum = spectrum
	clear(f.needs)
	for i, k := range owners {
		f.needs[k] += leverages[i] / totals[k]
	}
	for k, filled := range f.needs { // a sketch that is nearly full understates its need
		filled = min(max(filled, 0), mostFilled)
		f.needs[k] = totals[k] * filled / (1 - filled)
	}
	return nil
}

// solution returns that of the sketched problem, in the Hessian's frame.
func (f *folds) solution(ctx context.Context) ([]float64, error) {
	x := make([]float64, f.h.Cols)
	err := f.AddSolution(ctx, x, slices.Clone(f.targets))
	floats.Mul(x, f.ratio)
	return x, err
}

func (f *folds) Solve(ctx context.Context, v []float64) ([]float64, error) {
	floats.Mul(v, f.ratio)
	err := f.Sketch.Solve(ctx, v)
	floats.Mul(v, f.ratio)
	floats.Scale(1/f.Lambda, v)
	return v, err
}

func (*folds) LeastNorm(_ context.Context, v []float64) ([]float64, error) { return v, nil }

func (f *folds) Quality() Quality {
	// A sketch overstates no direction by more than this, unless its rows are very unlucky.
	const overstated = 3
	return Quality{Rank: f.h.Cols, Short: max(f.Lambda/f.penalty, overstated), Patience: f.patience, Average: f.h.unbiased()}
}
