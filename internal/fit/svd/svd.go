// Package svd finds the greatest singular values of a design's rows, and their right vectors.
//
// It runs the block Lanczos method on AᵀA. A step is one pass over the rows, unless their Gram matrix costs less than
// the passes would. Either way, an answer stands only if its residuals are small on the rows themselves.
package svd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/check"
)

// A Task is what to find. Its fields have no defaults.
type Task struct {
	Rank, MaxPasses, Threads int
	Tol                      float64
	Seed                     uint64
	// Progress, unless it is nil, hears of each pass. Its error ends the search.
	Progress func(passes int) error
}

// A Result is as in sketchopt.Decomposition.
type Result struct {
	Values, Means []float64
	Vectors       *mat.Dense
	// Norm is the Frobenius norm of the whole matrix.
	Norm, Residual float64
	Passes         int
}

// Find decomposes the rows, which are centred if the design has an intercept.
func (t Task) Find(ctx context.Context, d *design.Design) (Result, error) {
	if err := t.checkMemory(d.Cols, 4*float64(t.Rank+unit)*float64(d.Cols)); err != nil {
		return Result{}, err
	}
	a, err := newRows(ctx, d)
	if err != nil {
		return Result{}, err
	}
	if !check.Finite(a.norm / a.scale) {
		return Result{}, fault.Input("the norm of the matrix is too large for float64: rescale it")
	}
	res := Result{Values: make([]float64, t.Rank), Means: a.means, Norm: a.norm / a.scale}
	if a.norm == 0 {
		res.Vectors = mat.NewDense(d.Cols, t.Rank, nil)
		for j := range t.Rank {
			res.Vectors.Set(j, j, 1)
		}
		return res, nil
	}
	const roundings = 1e-13
	s := &search{Task: t, cols: d.Cols, noise: roundings * a.norm, mostLoss: min(usualLoss, t.Tol/100)}
	data := a.operator().guarded(func(int) error {
		if res.Passes == t.MaxPasses {
			return s.errNotConverged("the limit is " + fault.Count(t.MaxPasses, "iteration"))
		}
		res.Passes++
		if t.Progress != nil {
			return t.Progress(res.Passes)
		}
		return nil
	})
	for s.wanted() > 0 {
		p, err := s.stage(ctx, a, data)
		if err == nil {
			err = s.lock(ctx, data, p)
		}
		if err != nil {
			return Result{}, err
		}
	}
	s.arrange(&res, a.scale)
	return res, nil
}

func (t Task) checkMemory(cols int, values float64) error {
	return memory.Check(fmt.Sprintf("%d singular vectors of %d columns", t.Rank, cols), values)
}

var errSpent = errors.New("a Gram matrix would have cost less")

// stage returns the next stage's pairs, which are yet to be checked. The first stage turns to the Gram matrix if its passes are likely to cost
// more than that, or once they have.
func (s *search) stage(ctx context.Context, a *rows, data operator) (pairs, error) {
	const leastEvicted, usualSteps, mostProducts = 24, 8, 20_000
	width := unit
	if a.Shape.Evicted {
		width = parallel.RoundUp(max(leastEvicted, s.wanted()), unit)
	}
	budget, possible := a.gramCost(s.Rank)
	if len(s.values) > 0 || !possible {
		return s.converge(ctx, data, width)
	}
	if float64(usualSteps+2*s.Rank/width)*data.cost(width) < budget {
		limited := data.guarded(func(vectors int) error {
			budget -= data.cost(vectors)
			if budget < 0 {
				return errSpent
			}
			return nil
		})
		if p, err := s.converge(ctx, limited, width); !errors.Is(err, errSpent) {
			return p, err
		}
	}
	gram, release, err := a.gram(ctx)
	if err != nil {
		return pairs{}, err
	}
	defer release()
	products := 0
	return s.converge(ctx, gram.guarded(func(int) error {
		products++
		if products > mostProducts {
			return s.errNotConverged("the values are too close together")
		}
		return nil
	}), unit)
}

// arrange puts the values in order, and makes the greatest element of each vector positive.
func (s *search) arrange(res *Result, scale float64) {
	order := parallel.Indices(s.Rank)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(s.values[j], s.values[i]) })
	// One stage's block has room for the result, whose rows are no longer than its own.
	data := s.locked[0].Data
	if len(s.locked) > 1 {
		data = make([]float64, s.cols*s.Rank)
	}
	res.Vectors = mat.NewDense(s.cols, s.Rank, data[:s.cols*s.Rank])
	peaks, row := make([]float64, s.Rank), make([]float64, 0, s.Rank)
	for i := range s.cols {
		row = row[:0]
		for _, block := range s.locked {
			row = append(row, block.Row(i)...)
		}
		out := res.Vectors.RawRowView(i)
		for j, from := range order {
			// Elements that are equal but for the tolerance must not leave the sign to chance.
			const clearly = 1.0001
			out[j] = row[from]
			if math.Abs(out[j]) > clearly*math.Abs(peaks[j]) {
				peaks[j] = out[j]
			}
		}
	}
	for j, from := range order {
		res.Values[j], peaks[j] = s.values[from]/scale, math.Copysign(1, peaks[j])
	}
	for i := range s.cols {
		floats.Mul(res.Vectors.RawRowView(i), peaks)
	}
	res.Residual = s.residual / s.values[order[0]]
}
