package leastnorm

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// screen parts a factor's null vectors, in the Hessian's frame, into those that are shown to keep to
// columns of like size, and the rest. It takes a few passes for each size, however many vectors have it.
func (h singular) screen(ctx context.Context, vectors []nullVector, p qr.Pivoted, gains []float64) (cleared, rest []nullVector, err error) {
	const sizeBits, worthwhile = 4, 3
	bySize := map[int][]nullVector{}
	for _, v := range vectors {
		if h.sufficesAmong(involvedColumns(h.Cols, v)) {
			size := math.Ilogb(h.Rooted.Scale[v.own]) / sizeBits
			bySize[size] = append(bySize[size], v)
		}
	}
	isCleared := make([]bool, h.Cols)
	for _, size := range slices.Sorted(maps.Keys(bySize)) {
		group := bySize[size]
		columns := involvedColumns(h.Cols, group...)
		if len(group) < worthwhile || !h.sufficesAmong(columns) {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(p.Columns[:p.Rank]), func(j int) bool { return slices.Contains(columns, j) })
		absent, err := h.absent(ctx, others, group, p, gains)
		if err != nil {
			return nil, nil, err
		}
		if !absent {
			continue
		}
		for _, v := range group {
			for _, j := range others {
				v.terms[h.Cols].High += h.Mean[j] * h.Unit[j] * v.terms[j].High
				v.terms[j], v.noise[j] = twofold.Number{}, 0
			}
			cleared, isCleared[v.own] = append(cleared, v), true
		}
	}
	return cleared, slices.DeleteFunc(vectors, func(v nullVector) bool { return isCleared[v.own] }), nil
}

// sufficesAmong reports whether a factor's null vectors would do if these were the only columns.
func (h singular) sufficesAmong(columns []int) bool {
	spread := make([]float64, h.Cols)
	for _, j := range columns {
		if j < h.Cols {
			spread[j] = h.Rooted.Spread[j]
		}
	}
	return h.tolerates(hessian.Skew(h.Rooted.Scale, spread, func(int) bool { return true }))
}

// absent reports whether some leading columns have no part in any of the vectors. It refines one
// random combination, which has a term wherever one of them does. The noise of rounded vectors could
// hide an exact one's term, so that must be too small to matter to the solution's norm.
func (h singular) absent(ctx context.Context, columns []int, vectors []nullVector, p qr.Pivoted, gains []float64) (bool, error) {
	sum, normals, least := make([]float64, h.Cols), h.Normals(), math.Inf(1)
	for _, v := range vectors {
		floats.AddScaled(sum, normals[v.own]+math.Copysign(1, normals[v.own]), twofold.Round(v.terms[:h.Cols]))
		least = min(least, h.Rooted.Scale[v.own])
	}
	mixture := h.unrefined(sum)
	_, err := h.refine(ctx, mixture, p, gains)
	return !slices.ContainsFunc(columns, func(j int) bool {
		const deviations = 3
		term, noise := math.Abs(mixture.terms[j].High), mixture.noise[j]
		return !(term <= significant*noise && (term+deviations*noise)*h.Rooted.Scale[j]/least <= smooth.Doubtful)
	}), err
}
