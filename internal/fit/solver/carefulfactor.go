package solver

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// An equilibrated is the factor of a Hessian whose root had each column, with its penalty,
// multiplied by a unit that took it to a norm of about 1. Its methods work in the units before that.
type equilibrated struct {
	hessian.Factor
	units []float64
}

// equilibrate factors the Hessian that has a root, whose last column is the intercept's. Along
// its null space, norms are those of the caller's units if that is asked for. Such a projection is
// oblique, and would make nonsense of a step if the null space were only a matter of rounding.
func equilibrate(ctx context.Context, o *smooth.Objective, root *mat.Dense, callersNorm bool) (e equilibrated, err error) {
	_, n := root.Dims()
	cols := n - 1
	if !o.Intercept {
		n = cols
	}
	const squares = 6 // that a pivoted factor and its null space hold at once
	if err := memory.Check(fmt.Sprintf("an exact factor of order %d", n), squares*float64(n)*float64(n)); err != nil {
		return e, err
	}
	e.units = make([]float64, n)
	for j := range n {
		norm := floats.Norm(mat.Col(nil, j, root), 2)
		if j < cols {
			norm = math.Hypot(norm, math.Sqrt(o.Lambda))
		}
		e.units[j] = design.InversePowerOfTwo(norm)
	}
	penalised := make([]float64, n)
	copy(penalised, e.units[:cols])
	system := hessian.System{
		B: view.Of(root).Leading(n).Scaled(e.units), Scale: penalised, Spread: slices.Repeat([]float64{1}, n),
		Solver: averaging.SolveCholesky, Threads: o.Threads,
	}
	if callersNorm {
		system.Units = penalised
	}
	e.Factor, err = system.Factor(ctx, o.Lambda)
	return e, err
}

// solve overwrites x with the inverse times x.
func (e equilibrated) solve(ctx context.Context, x []float64) error {
	floats.Mul(x, e.units)
	err := e.Solve(ctx, x)
	floats.Mul(x, e.units)
	return err
}

// leastNorm moves x along the null space to where its norm is least.
func (e equilibrated) leastNorm(x []float64) {
	floats.Div(x, e.units)
	e.LeastNorm(x)
	floats.Mul(x, e.units)
}

// nullPart overwrites x with its part in the null space, less what may be only rounding.
func (e equilibrated) nullPart(x []float64) {
	const leastShare, rounding = 1e-3, 1e-11
	floats.Div(x, e.units)
	rest, size := slices.Clone(x), floats.Norm(x, math.Inf(1))
	e.LeastNorm(rest)
	floats.Sub(x, rest)
	if floats.Norm(x, math.Inf(1)) < leastShare*size {
		clear(x)
	}
	for j, v := range x {
		if math.Abs(v) <= rounding*size {
			x[j] = 0
		}
	}
	floats.Mul(x, e.units)
}

// A rowSpace is an orthonormal basis Q, in the caller's units, of a space that has all the rows of a
// wide A, and so has the solution. Each of its vectors keeps to a band of columns of like size, or
// the rounding of the large would swamp the small. The intercept keeps the last place.
type rowSpace struct {
	bands []band
	order int
}

// A band has the vectors of a basis from first on, which are zero outside its columns.
type band struct {
	columns []int
	q       simd.Rows[float64]
	first   int
}

// newRowSpace returns that of the rows that have weight, given scales that suit the columns.
func newRowSpace(ctx context.Context, d *design.Design, scales []float64) (*rowSpace, error) {
	const bandBits = 16
	rows, err := d.Reduce(ctx, d.Request(nil))
	if err != nil {
		return nil, err
	}
	bySize := map[int][]int{}
	for j, scale := range scales[:d.Cols] {
		size := int(math.Floor(math.Logb(scale) / bandBits))
		bySize[size] = append(bySize[size], j)
	}
	space := &rowSpace{}
	for _, size := range slices.Sorted(maps.Keys(bySize)) {
		b := band{columns: bySize[size], first: space.order}
		b.q = simd.Zeros(len(b.columns), min(len(b.columns), d.Rows))
		for k, j := range b.columns {
			if b.q.Rows == b.q.Cols {
				b.q.Row(k)[k] = 1
			} else {
				mat.Col(b.q.Row(k), j, rows)
			}
		}
		if b.q.Rows > b.q.Cols {
			b.q, _, err = qr.Thin(ctx, d.Threads, b.q)
			if err != nil {
				return nil, err
			}
		}
		space.bands, space.order = append(space.bands, b), space.order+b.q.Cols
	}
	return space, nil
}

// rotate returns [B·Q b] for rows [B b].
func (s *rowSpace) rotate(ctx context.Context, threads int, rows *mat.Dense) (*mat.Dense, error) {
	m, cols := rows.Dims()
	rotated := mat.NewDense(m, s.order+1, nil)
	rotated.SetCol(s.order, mat.Col(nil, cols-1, rows))
	for _, b := range s.bands {
		dst := simd.Rows[float64](rotated.RawMatrix()).Block(0, b.first, m, b.q.Cols)
		if err := gemm.Mul[float64](view.Of(rows).Select(b.columns), view.Dense(b.q), threads).AddTo(ctx, dst); err != nil {
			return nil, err
		}
	}
	return rotated, nil
}

// within overwrites x with Q·f(Qᵀx), for an f that works in place. A nil space is the whole.
func (s *rowSpace) within(x []float64, cols int, f func([]float64) error) error {
	if s == nil {
		return f(x)
	}
	vector := func(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }
	z, part := append(make([]float64, s.order), x[cols:]...), make([]float64, cols)
	for _, b := range s.bands {
		for k, j := range b.columns {
			part[k] = x[j]
		}
		blas64.Gemv(blas.Trans, 1, blas64.General(b.q), vector(part[:b.q.Rows]), 0, vector(z[b.first:][:b.q.Cols]))
	}
	err := f(z)
	for _, b := range s.bands {
		blas64.Gemv(blas.NoTrans, 1, blas64.General(b.q), vector(z[b.first:][:b.q.Cols]), 0, vector(part[:b.q.Rows]))
		for k, j := range b.columns {
			x[j] = part[k]
		}
	}
	copy(x[cols:], z[s.order:])
	return err
}
