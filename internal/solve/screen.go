package solve

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// screen parts a factor's null vectors, in the draw's frame, into those that are shown to keep to
// columns of like size, and the rest. It takes a few passes for each size, however many vectors have it.
func (w *draw) screen(ctx context.Context, vectors []nullVector, p qr.Pivoted, gains []float64) (cleared, rest []nullVector, err error) {
	const sizeBits, worthwhile = 4, 3
	bySize := map[int][]nullVector{}
	for _, v := range vectors {
		if w.sufficesAmong(involvedColumns(w.Cols, v)) {
			size := math.Ilogb(w.request.Scale[v.own]) / sizeBits
			bySize[size] = append(bySize[size], v)
		}
	}
	isCleared := make([]bool, w.Cols)
	for _, size := range slices.Sorted(maps.Keys(bySize)) {
		group := bySize[size]
		columns := involvedColumns(w.Cols, group...)
		if len(group) < worthwhile || !w.sufficesAmong(columns) {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(p.Columns[:p.Rank]), func(j int) bool { return slices.Contains(columns, j) })
		absent, err := w.absent(ctx, others, group, p, gains)
		if err != nil {
			return nil, nil, err
		}
		if !absent {
			continue
		}
		for _, v := range group {
			for _, j := range others {
				v.terms[w.Cols].High += w.mean[j] * w.unit[j] * v.terms[j].High
				v.terms[j], v.noise[j] = twofold.Number{}, 0
			}
			cleared, isCleared[v.own] = append(cleared, v), true
		}
	}
	return cleared, slices.DeleteFunc(vectors, func(v nullVector) bool { return isCleared[v.own] }), nil
}

// sufficesAmong reports whether a factor's null vectors would do if these were the only columns.
func (w *draw) sufficesAmong(columns []int) bool {
	spread := make([]float64, w.Cols)
	for _, j := range columns {
		if j < w.Cols {
			spread[j] = w.request.Spread[j]
		}
	}
	return w.tolerates(hessian.Skew(w.request.Scale, spread, func(int) bool { return true }))
}

// absent reports whether some leading columns have no part in any of the vectors. It refines one
// random combination, which has a term wherever one of them does. The noise of rounded vectors could
// hide an exact one's term, so that must be too small to matter to the solution's norm.
func (w *draw) absent(ctx context.Context, columns []int, vectors []nullVector, p qr.Pivoted, gains []float64) (bool, error) {
	sum, normals, least := make([]float64, w.Cols), w.normals(), math.Inf(1)
	for _, v := range vectors {
		floats.AddScaled(sum, normals[v.own]+math.Copysign(1, normals[v.own]), twofold.Round(v.terms[:w.Cols]))
		least = min(least, w.request.Scale[v.own])
	}
	mixture := w.unrefined(sum)
	_, err := w.refine(ctx, mixture, p, gains)
	return !slices.ContainsFunc(columns, func(j int) bool {
		const deviations = 3
		term, noise := math.Abs(mixture.terms[j].High), mixture.noise[j]
		return !(term <= significant*noise && (term+deviations*noise)*w.request.Scale[j]/least <= doubtful)
	}), err
}
