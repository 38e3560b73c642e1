package wide

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt/internal/kernel/pass"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// A system is a problem with its repeated rows merged, and without those that count for
// nothing. That is exact, and spares the commonest singular problems the QR.
type system struct {
	Problem
	// M is a with row k multiplied by roots[k]. Row i of A is part of its row merged[i], or of
	// none if that is negative.
	a      *view.View
	roots  []float64
	merged []int
	// norms are those of M's columns, and uncentred what they were before centring. A column
	// whose spread is under the cutoff has zero for both.
	norms, uncentred []float64
}

func newSystem(ctx context.Context, p Problem) (*system, error) {
	n, d := p.A.Dims()
	if p.Roots == nil {
		p.Roots = slices.Repeat([]float64{1}, n)
	}
	s := &system{Problem: p}
	if err := s.mergeRows(ctx); err != nil {
		return nil, err
	}
	m := pass.NewMoments(d)
	if err := m.Add(ctx, s.Threads, s.a.Weighted(s.roots)); err != nil {
		return nil, err
	}
	s.norms, s.uncentred = m.Squares, m.Sums
	shift, scale := s.a.Columns()
	weight := floats.Norm(s.roots, 2)
	for j := range d {
		s.norms[j] = norm(m, j)
		s.uncentred[j] = math.Hypot(s.norms[j], shift[j]*scale[j]*weight)
		if s.norms[j] <= rankCutoff*s.uncentred[j] {
			s.norms[j], s.uncentred[j] = 0, 0
		}
	}
	return s, nil
}

// norm returns that of column j, or about that if its squares have underflowed.
func norm(m pass.Moments, j int) float64 { return max(math.Sqrt(m.Squares[j]), m.Peaks[j]) }

// mergeRows finds equal rows by their products with a random vector.
func (s *system) mergeRows(ctx context.Context) error {
	n, d := s.A.Dims()
	prints := make([]float64, n)
	if err := pass.Mul(ctx, s.Threads, prints, s.A, noise(d)); err != nil {
		return err
	}
	var kept []int
	seen := map[float64][]int{}
	s.merged = slices.Repeat([]int{-1}, n)
	for i := 0; i < n && ctx.Err() == nil; i++ {
		if s.Roots[i] == 0 || s.isEmpty(i) {
			continue
		}
		alike := seen[prints[i]]
		if k := slices.IndexFunc(alike, func(k int) bool { return equalRows(s.A, kept[k], i) }); k >= 0 {
			s.merged[i] = alike[k]
		} else {
			s.merged[i], seen[prints[i]] = len(kept), append(alike, len(kept))
			kept, s.roots = append(kept, i), append(s.roots, 0)
		}
		s.roots[s.merged[i]] = math.Hypot(s.roots[s.merged[i]], s.Roots[i])
	}
	s.a = s.A
	if len(kept) < n {
		s.a = s.A.Pick(kept, 0)
	}
	s.a = s.a.ForWeights(floats.MulTo(make([]float64, len(kept)), s.roots, s.roots))
	return ctx.Err()
}

// isEmpty reports a sparse row with no entries and no shift.
func (s *system) isEmpty(i int) bool {
	if s.Centred || !s.A.IsCSR() {
		return false
	}
	columns, _ := s.A.Nonzeros(i, 0, len(s.Scale))
	return len(columns) == 0
}

func equalRows(a *view.View, i, k int) bool {
	_, d := a.Dims()
	if a.IsCSR() {
		columns, values := a.Nonzeros(i, 0, d)
		otherColumns, otherValues := a.Nonzeros(k, 0, d)
		return slices.Equal(columns, otherColumns) && slices.Equal(values, otherValues)
	}
	row, release := a.Raw(view.Block{Row: i, Rows: 1, Cols: d})
	defer release()
	other, releaseOther := a.Raw(view.Block{Row: k, Rows: 1, Cols: d})
	defer releaseOther()
	return slices.Equal(row.Row(0), other.Row(0))
}

// centred returns a target without its weighted mean, if the columns are so, and that mean.
func (s *system) centred(b []float64) (_ []float64, mean float64) {
	b, weights := slices.Clone(b), floats.MulTo(make([]float64, len(b)), s.Roots, s.Roots)
	for pass := 0; s.Centred && pass < 2; pass++ {
		part := stat.Mean(b, weights)
		floats.AddConst(-part, b)
		mean += part
	}
	return b, mean
}

// target returns c: for each merged row, its root times the weighted mean of its targets.
func (s *system) target(b []float64) []float64 {
	c := make([]float64, len(s.roots))
	for i, k := range s.merged {
		if k >= 0 {
			c[k] += s.Roots[i] / s.roots[k] * s.Roots[i] * b[i]
		}
	}
	return c
}

// weighted returns a copy of y, times the roots.
func (s *system) weighted(y []float64) []float64 {
	return floats.MulTo(make([]float64, len(y)), y, s.roots)
}
