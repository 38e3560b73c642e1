package cholesky

import (
	"context"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// These use the leading len(x) rows and columns of an upper triangular u.

// Solve overwrites x with (UᵀU)⁻¹x.
func Solve(u blas64.General, x []float64) {
	SolveTransposed(u, x)
	SolveUpper(u, x)
}

// Rows are taken in bands, counted from the last. So what lies to the right of a band's small
// triangle is whole vectors, which the sweeps read in place.
const bandRows = 8

// SolveTransposed overwrites x with U⁻ᵀx.
func SolveTransposed(u blas64.General, x []float64) {
	s := newSweeper(u, len(x))
	defer s.release()
	for first, end := 0, firstBand(len(x)); first < len(x); first, end = end, end+bandRows {
		band := x[first:end]
		for i := range band {
			row := u.Data[(first+i)*u.Stride+first:][:len(band)]
			solved := band[i] / row[i]
			band[i] = solved
			for j := i + 1; j < len(band); j++ {
				band[j] -= solved * row[j]
			}
		}
		s.addRows(x, first, -1, band)
	}
}

// SolveUpper overwrites x with U⁻¹x.
func SolveUpper(u blas64.General, x []float64) {
	s := newSweeper(u, len(x))
	defer s.release()
	for end := len(x); end > 0; end -= bandRows {
		first := max(0, end-bandRows)
		band, dots := x[first:end], s.dots(first, end, x)
		for i := len(band) - 1; i >= 0; i-- {
			row, rest := u.Data[(first+i)*u.Stride+first:][:len(band)], band[i]-dots[i]
			for j := len(band) - 1; j > i; j-- {
				rest -= row[j] * band[j]
			}
			band[i] = rest / row[i]
		}
	}
}

// mul sets dst to UᵀUx, and reads U from memory once.
func mul(ctx context.Context, dst []float64, u blas64.General, x []float64) {
	s := newSweeper(u, len(x))
	defer s.release()
	clear(dst)
	for first, end := 0, firstBand(len(x)); first < len(x) && (isSmall(x) || ctx.Err() == nil); first, end = end, end+bandRows {
		dots := s.dots(first, end, x)
		for i := first; i < end; i++ {
			row, dot := u.Data[i*u.Stride:][i:end], dots[i-first]
			for j, v := range row {
				dot += v * x[i+j]
			}
			for j, v := range row {
				dst[i+j] += dot * v
			}
			dots[i-first] = dot
		}
		s.addRows(dst, first, 1, dots[:end-first])
	}
}

func firstBand(order int) (rows int) { return (order-1)%bandRows + 1 }

// A sweeper multiplies by what lies to the right of a band's triangle.
type sweeper struct {
	u matrix
	// space has an element for each row of a band, and then a shift of zeros. One band needs none.
	space []float64
}

func newSweeper(u blas64.General, order int) sweeper {
	s := sweeper{u: matrix(u)}
	if order > bandRows {
		s.space = scratch.Floats.Zeros(bandRows + order)
	}
	return s
}

func (s *sweeper) release() {
	if s.space != nil {
		scratch.Floats.Put(s.space)
	}
}

func (s *sweeper) dots(first, end int, x []float64) (dots [bandRows]float64) {
	if end < len(x) {
		z := s.space[:end-first]
		simd.F64.Dots(z, s.u.Block(first, end, len(z), len(x)-end), s.space[bandRows:], x[end:])
		copy(dots[:], z)
	}
	return dots
}

func (s *sweeper) addRows(sum []float64, first int, sign float64, factors []float64) {
	if end := first + len(factors); end < len(sum) {
		r := s.space[:len(factors)]
		for i, v := range factors {
			r[i] = sign * v
		}
		simd.F64.AddRows(sum[end:], s.u.Block(first, end, len(r), len(sum)-end), s.space[bandRows:], r)
	}
}
