package solver

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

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
		b.q = qr.Zeros(len(b.columns), min(len(b.columns), d.Rows))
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
