package wide

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A nullSpace is that of Mᵀ: the part of a target that no X can fit.
type nullSpace struct {
	// basis is Z, whose columns are orthonormal.
	basis matrix
	// Z is uncertain, so that of an unfitted part r about tilt·‖blur∘r‖ may belong with the
	// rest. Both are nil if Z is known.
	tilt, blur []float64
}

func (z nullSpace) rank() int { return z.basis.Rows - z.basis.Cols }

// remove takes from y its part in the null space.
func (z nullSpace) remove(y []float64) {
	if z.basis.Cols > 0 {
		addMul(y, -1, z.basis, mulTransposed(z.basis, y))
	}
}

// doubt returns how the fitted part of a target may be off, given the unfitted part.
func (z nullSpace) doubt(unfitted []float64) []float64 {
	doubt := make([]float64, len(unfitted))
	if z.tilt != nil {
		floats.ScaleTo(doubt, floats.Norm(floats.MulTo(doubt, z.blur, unfitted), 2), z.tilt)
	}
	return doubt
}

// knownNullSpace returns what centring leaves: the roots.
func (s *system) knownNullSpace() nullSpace {
	if !s.Centred {
		return nullSpace{basis: simd.Zeros(len(s.roots), 0)}
	}
	basis := simd.Zeros(len(s.roots), 1)
	floats.ScaleTo(basis.Data, 1/floats.Norm(s.roots, 2), s.roots)
	return nullSpace{basis: basis}
}

// findNullSpace judges rank with every column at the same uncentred norm, as rounding is
// relative to that.
func (s *system) findNullSpace(ctx context.Context) (nullSpace, error) {
	if err := s.checkMemory(8, len(s.roots)); err != nil {
		return nullSpace{}, err
	}
	known, factors := s.knownNullSpace(), make([]float64, len(s.Scale))
	for j, norm := range s.uncentred {
		if norm > 0 {
			factors[j] = 1 / norm
		}
	}
	t, err := s.triangle(ctx, factors, known)
	if err != nil {
		return known, err
	}
	r := t.Whole().R
	norms := columnNorms(r)
	// A penalty leaves nothing to cut off but rounding, which is relative to each row.
	rowScales := slices.Repeat([]float64{1}, r.Rows)
	if s.penalised() > 0 {
		for i, norm := range norms {
			if norm > 0 {
				rowScales[i] = 1 / norm
			}
		}
		for i := range r.Rows {
			floats.Mul(r.Row(i), rowScales)
		}
	}
	// Very long rows gather more rounding than the cutoff allows for.
	longest := floats.Max(floats.MulTo(make([]float64, r.Rows), norms, rowScales))
	rounding := max(rankCutoff/10, epsilon*math.Sqrt(float64(len(s.Scale)))/32*longest)
	p, err := t.Pivot(ctx, 10*rounding)
	if err != nil || p.Rank == r.Rows {
		return known, err
	}

	found, err := p.NullBasis(ctx, s.Threads, rounding)
	if err != nil {
		return known, err
	}
	both := simd.Zeros(r.Rows, known.basis.Cols+found.Cols)
	for i, scale := range rowScales {
		floats.ScaleTo(both.Row(i)[copy(both.Row(i), known.basis.Row(i)):], scale, found.Row(i))
	}
	z := uncertainty(p, norms, rowScales)
	z.basis, _, err = qr.Thin(ctx, s.Threads, both)
	return z, err
}

// uncertainty returns the tilt and blur of a null space, from the factor of M's rows times
// their scales. A change E in M turns Z toward the weak directions by M⁺ᵀEᵀZ.
func uncertainty(p qr.Pivoted, norms, rowScales []float64) nullSpace {
	n := len(norms)
	dropped := floats.Max(columnNorms(p.R.Block(p.Rank, p.Rank, n-p.Rank, n-p.Rank)))
	z, turn := nullSpace{tilt: make([]float64, n), blur: make([]float64, n)}, noise(p.Rank)
	cholesky.SolveUpper(blas64.General(p.R), turn)
	for k, i := range p.Columns[:p.Rank] {
		z.tilt[i] = turn[k] * rowScales[i]
	}
	for i, norm := range norms {
		z.blur[i] = epsilon*norm + dropped/rowScales[i]
	}
	return z
}

func columnNorms(a matrix) []float64 {
	norms := make([]float64, a.Cols)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			norms[j] += v * v
		}
	}
	for j, squares := range norms {
		norms[j] = math.Sqrt(squares)
	}
	return norms
}
