// Package lowrank inverts BᵀWB + tI, for a sketch B of fewer rows than columns and a diagonal W, by
// Woodbury's identity:
//
//	t(BᵀWB + tI)⁻¹ = I − Bᵀ(BBᵀ + tW⁻¹)⁻¹B
//
// B is kept in float32, and may gain rows. A [Spectrum] is what it shows of the matrix that it sketches.
package lowrank

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/gram"
	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A Sketch is B, in units in which the problem's own penalty is 1. The zero value has no rows.
type Sketch struct {
	Threads int

	sections []simd.Rows[float32]
	rows     gram.RowGram
	// products is BBᵀ, and factor is that of BBᵀ + tW⁻¹.
	products, factor simd.Rows[float64]
	weights          []float64
	t                float64
}

const (
	// The identity loses as many digits as the trace has.
	maxTrace = 1e12
	// Rounding B to 16 bits may add this much to the effective dimension.
	harmlessDimension = 30
)

// Values returns how many float64 take the room of a sketch and its factor.
func Values(rows, cols float64) float64 { return rows*cols/2 + 2*rows*rows }

// Rows returns how many B has.
func (s *Sketch) Rows() int { return len(s.rows.B) }

// Reduced reports whether B's products have 16 bits, where the CPU gains from that.
func (s *Sketch) Reduced() bool { return s.rows.Reduced }

// Add gives B more rows, and takes over their scratch space. They are a whole sketch in themselves. It
// returns fault.ErrUnsuited if they are so large that rounding would hide the penalty.
func (s *Sketch) Add(ctx context.Context, section simd.Rows[float32]) error {
	s.sections = append(s.sections, section)
	trace := 0.0
	for i := 0; i < section.Rows && ctx.Err() == nil; i++ {
		row := section.Row(i)
		s.rows.B, trace = append(s.rows.B, row), trace+float64(gonum.Implementation{}.Sdot(len(row), row, 1, row, 1))
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case !(trace <= maxTrace):
		return fault.ErrUnsuited
	case len(s.sections) == 1:
		s.rows.Reduced, s.rows.Threads = trace*gram.RowNoise <= harmlessDimension, s.Threads
	}
	known := s.products
	defer scratch.Floats.Put(known.Data)
	scratch.Floats.Put(s.factor.Data)
	m := s.Rows()
	s.products = simd.Rows[float64]{Rows: m, Cols: m, Stride: m}
	s.factor = s.products
	var errs [2]error
	s.products.Data, errs[0] = scratch.Floats.GetUntil(ctx, m*m)
	s.factor.Data, errs[1] = scratch.Floats.GetUntil(ctx, m*m)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	return s.rows.Extend(ctx, s.products, known)
}

// Factor sets t, and the weight of each row.
func (s *Sketch) Factor(ctx context.Context, t float64, weights []float64) error {
	s.t, s.weights = t, weights
	err := parallel.For(ctx, s.Threads, s.Rows(), func(i int) error {
		row := s.factor.Row(i)[i:]
		copy(row, s.products.Row(i)[i:])
		row[0] += t / weights[i]
		return nil
	})
	if err == nil {
		err = cholesky.Factor(ctx, s.Threads, blas64.General(s.factor))
	}
	if errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		return fault.ErrUnsuited
	}
	return err
}

// Solve overwrites x with t(BᵀWB + tI)⁻¹x.
func (s *Sketch) Solve(ctx context.Context, x []float64) error {
	z := make([]float64, s.Rows())
	err := s.eachSection(z, func(b *view.View, z []float64) error { return pass.Mul(ctx, s.Threads, z, b, x) })
	if err != nil {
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
	return s.eachSection(z, func(b *view.View, z []float64) error { return pass.AddTransposed(ctx, s.Threads, x, b, z) })
}

func (s *Sketch) solveInner(ctx context.Context, z []float64) error {
	return cholesky.Large{U: blas64.General(s.factor), Threads: s.Threads}.Solve(ctx, z)
}

// eachSection visits each with its part of z.
func (s *Sketch) eachSection(z []float64, visit func(b *view.View, z []float64) error) error {
	for _, section := range s.sections {
		if err := visit(view.Dense(section), z[:section.Rows]); err != nil {
			return err
		}
		z = z[section.Rows:]
	}
	return nil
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
	for _, section := range s.sections {
		scratch.Singles.Put(section.Data)
	}
	scratch.Floats.Put(s.products.Data)
	scratch.Floats.Put(s.factor.Data)
	*s = Sketch{}
}
