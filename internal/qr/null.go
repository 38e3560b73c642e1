package qr

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/rng"
	"github.com/sketchopt/sketchopt/internal/simd"
	"github.com/sketchopt/sketchopt/internal/view"
)

// NullBasis returns a null vector for each column past the rank: that column, less its
// expression in the leading ones. Rounding is the most that it has added to a column of R.
func (p Pivoted) NullBasis(ctx context.Context, threads int, rounding float64) (simd.Rows[float64], error) {
	// R₁₁⁻¹ times this many normal vectors shows how far rounding can move each term.
	const probes = 16
	c, k := calculator{ctx: ctx, threads: threads}, len(p.Columns)-p.Rank
	basis := Zeros(len(p.Columns), k)
	for j, column := range p.Columns[p.Rank:] {
		basis.Row(column)[j] = 1
	}
	if p.Rank == 0 {
		return basis, nil
	}
	terms, words := Zeros(p.Rank, k+probes), make([]uint32, probes+2)
	for i := range p.Rank {
		floats.ScaleTo(terms.Row(i)[:k], -1, p.R.Row(i)[p.Rank:])
		rng.New(0, rng.Probes, i).Normals(terms.Row(i)[k:], 0, words)
	}
	c.solve(p.R, terms)

	// Terms that rounding explains are dropped, since in other units they may be far from
	// small. They are kept if the vector would no longer be null.
	doubtful := Zeros(k, p.Rank)
	for i := range p.Rank {
		noise := rounding * floats.Norm(terms.Row(i)[k:], 2) / math.Sqrt(probes)
		for j, term := range terms.Row(i)[:k] {
			if math.Abs(term) <= noise {
				doubtful.Row(j)[i] = term
			}
		}
	}
	effects := Zeros(k, p.Rank)
	c.add(effects, 1, view.Dense(doubtful), view.Dense(p.R.Block(0, 0, p.Rank, p.Rank)).T())
	for j := range k {
		if floats.Norm(effects.Row(j), 2) > rounding {
			clear(doubtful.Row(j))
		}
	}
	for i, column := range p.Columns[:p.Rank] {
		for j, term := range terms.Row(i)[:k] {
			basis.Row(column)[j] = term - doubtful.Row(j)[i]
		}
	}
	return basis, c.err
}
