package qr

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/kernel/rng"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
)

// NullBasis returns a null vector for each column past the rank: that column, less its
// expression in the leading ones. Rounding is the most that it has added to a column of R.
func (p Pivoted) NullBasis(ctx context.Context, threads int, rounding float64) (simd.Rows[float64], error) {
	c, k := calculator{ctx: ctx, threads: threads}, len(p.Columns)-p.Rank
	basis := simd.Zeros(len(p.Columns), k)
	for j, column := range p.Columns[p.Rank:] {
		basis.Row(column)[j] = 1
	}
	if p.Rank == 0 {
		return basis, nil
	}
	terms := simd.Zeros(p.Rank, k)
	for i := range p.Rank {
		floats.ScaleTo(terms.Row(i), -1, p.R.Row(i)[p.Rank:])
	}
	c.solve(p.R, terms)

	// Terms that rounding explains are dropped, since in other units they may be far from
	// small. They are kept if the vector would no longer be null.
	doubtful := simd.Zeros(k, p.Rank)
	gains, err := p.Gains(ctx, threads)
	for i, gain := range gains {
		for j, term := range terms.Row(i) {
			if math.Abs(term) <= rounding*gain {
				doubtful.Row(j)[i] = term
			}
		}
	}
	effects := simd.Zeros(k, p.Rank)
	c.add(effects, 1, view.Dense(doubtful), view.Dense(p.R.Block(0, 0, p.Rank, p.Rank)).T())
	for j := range k {
		if floats.Norm(effects.Row(j), 2) > rounding {
			clear(doubtful.Row(j))
		}
	}
	for i, column := range p.Columns[:p.Rank] {
		for j, term := range terms.Row(i) {
			basis.Row(column)[j] = term - doubtful.Row(j)[i]
		}
	}
	return basis, cmp.Or(c.err, err)
}

// Gains returns, for each column up to the rank, about the most that its term in a null vector
// moves when the expressed column moves by 1. Those are the norms of the rows of R₁₁⁻¹.
func (p Pivoted) Gains(ctx context.Context, threads int) ([]float64, error) {
	const probes = 16
	c := calculator{ctx: ctx, threads: threads}
	normals, words, gains := simd.Zeros(p.Rank, probes), make([]uint32, probes), make([]float64, p.Rank)
	for i := range gains {
		rng.New(0, rng.Probes, i).Normals(normals.Row(i), 0, words)
	}
	c.solve(p.R, normals)
	for i := range gains {
		gains[i] = floats.Norm(normals.Row(i), 2) / math.Sqrt(probes)
	}
	return gains, c.err
}
