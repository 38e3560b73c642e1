// Package lowrank inverts BᵀWB + tI, for a sketch B of fewer rows than columns and a diagonal W, by
// Woodbury's identity:
//
//	t(BᵀWB + tI)⁻¹ = I − Bᵀ(BBᵀ + tW⁻¹)⁻¹B
//
// B is kept in 16 bits or float32, and may gain rows. A [Spectrum] is what it shows of the matrix that it sketches.
package lowrank

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A Sketch is B, in units in which the problem's own penalty is 1. The zero value has no rows.
type Sketch struct {
	Threads int

	// b is nil until there are some rows.
	b storage
	// factor is that of BBᵀ + tW⁻¹, and has the order of B's rows.
	factor  simd.Rows[float64]
	weights []float64
	t       float64
	// borrowed says that b is another sketch's.
	borrowed bool
}

// The identity loses as many digits as the trace has.
const maxTrace = 1e12

// Values returns how many float64 take the room of a sketch as it comes, as it is kept, and of its factor.
func Values(rows, cols float64) float64 { return 0.75*rows*cols + rows*rows }

// Rows returns how many B has.
func (s *Sketch) Rows() int { return s.factor.Rows }

// Reduced reports whether B has 16 bits.
func (s *Sketch) Reduced() bool {
	_, ok := s.b.(*shorts)
	return ok
}

// Add gives B more rows, and takes over their scratch space. They are a whole sketch in themselves. It
// returns fault.ErrUnsuited if they are so large that rounding would hide the penalty.
func (s *Sketch) Add(ctx context.Context, section simd.Rows[float32]) error {
	units, squares := make([]float32, section.Rows), make([]float64, section.Rows)
	err := parallel.For(ctx, s.Threads, section.Rows, func(i int) error {
		units[i], squares[i] = gram.ShortUnit(section.Row(i))
		return nil
	})
	if err != nil || !(floats.Sum(squares) <= maxTrace) {
		return cmp.Or(err, fault.ErrUnsuited)
	}
	if s.b == nil {
		s.b = newStorage(section.Cols, units, s.Threads)
	}
	m := s.Rows() + section.Rows
	scratch.Floats.Put(s.factor.Data)
	s.factor = simd.Rows[float64]{Rows: m, Cols: m, Stride: m, Data: scratch.Floats.Get(m * m)}
	return s.b.add(ctx, section, units)
}

// Factor sets t, and the weight of each row. It forms BBᵀ anew, in the factor's memory: a sketch grows
// by such leaps that its earlier products are a small part of the work.
func (s *Sketch) Factor(ctx context.Context, t float64, weights []float64) error {
	s.t, s.weights = t, weights
	err := parallel.For(ctx, s.Threads, s.Rows(), func(i int) error {
		row := s.factor.Row(i)[i:]
		clear(row)
		row[0] = t / weights[i]
		return nil
	})
	if err == nil {
		err = s.b.addProducts(ctx, s.factor)
	}
	if err != nil {
		return err
	}
	return s.cholesky(ctx)
}

// Products returns the upper triangle of BBᵀ, in scratch space.
func (s *Sketch) Products(ctx context.Context) (products simd.Rows[float64], err error) {
	products = s.factor
	products.Data, err = scratch.Floats.ZerosUntil(ctx, len(s.factor.Data))
	if err == nil {
		err = s.b.addProducts(ctx, products)
	}
	return products, err
}

// Borrow returns a sketch that has this one's rows and weights, and a factor of its own, from their products.
func (s Sketch) Borrow(ctx context.Context, products simd.Rows[float64], t float64) (_ Sketch, err error) {
	s.t, s.borrowed = t, true
	s.factor.Data, err = scratch.Floats.CloneUntil(ctx, products.Data)
	if err != nil {
		return Sketch{}, err
	}
	for i, weight := range s.weights {
		s.factor.Row(i)[i] += t / weight
	}
	return s, s.cholesky(ctx)
}

func (s *Sketch) cholesky(ctx context.Context) error {
	err := cholesky.Factor(ctx, s.Threads, blas64.General(s.factor))
	if errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		return fault.ErrUnsuited
	}
	return err
}

// Solve overwrites x with t(BᵀWB + tI)⁻¹x.
func (s *Sketch) Solve(ctx context.Context, x []float64) error {
	z := make([]float64, s.Rows())
	if err := s.b.mul(ctx, z, x); err != nil {
		return err
	}
	floats.Scale(-1, z)
	return s.AddSolution(ctx, x, z)
}

// AddSolution adds to x the minimiser of ‖W^½(Bx − z)‖² + t‖x‖². It overwrites z.
func (s *Sketch) AddSolution(ctx context.Context, x, z []float64) error {
	if err := s.solveInner(ctx, z); err != nil {
		return err
	}
	return s.b.addTransposed(ctx, x, z)
}

func (s *Sketch) solveInner(ctx context.Context, z []float64) error {
	return cholesky.Large{U: blas64.General(s.factor), Threads: s.Threads}.Solve(ctx, z)
}

// solveRows overwrites z with t(W^½BBᵀW^½ + tI)⁻¹z.
func (s *Sketch) solveRows(ctx context.Context, z []float64) error {
	for i, weight := range s.weights {
		z[i] /= math.Sqrt(weight)
	}
	err := s.solveInner(ctx, z)
	for i, weight := range s.weights {
		z[i] *= s.t / math.Sqrt(weight)
	}
	return err
}

// Release frees the memory for the next.
func (s *Sketch) Release() {
	if s.b != nil && !s.borrowed {
		s.b.release()
	}
	scratch.Floats.Put(s.factor.Data)
	*s = Sketch{}
}
