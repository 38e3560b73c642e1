package leastnorm

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/factor/hessian"
	"github.com/sketchopt/sketchopt/internal/fit/smooth"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/qr"
	"github.com/sketchopt/sketchopt/internal/kernel/twofold"
)

// A nullVector is a combination of the columns, and then the intercept, that comes to nothing.
type nullVector struct {
	terms []twofold.Number
	// noise has about the error of each term. One that is taken to be zero has none.
	noise []float64
	// own is the column that the vector expresses in others.
	own int
}

const (
	// A term is told from zero if it is significant times its noise.
	significant = 10
	// A factor's noise is only roughly known, and is taken as unrefinedMargin times the estimate.
	unrefinedMargin = 100
)

// involvedColumns lists those of d columns and the intercept in which some vector has a term.
func involvedColumns(d int, vectors ...nullVector) (columns []int) {
	for j := range d + 1 {
		if slices.ContainsFunc(vectors, func(v nullVector) bool { return math.Abs(v.terms[j].High) > significant*v.noise[j] }) {
			columns = append(columns, j)
		}
	}
	return columns
}

// nullVectors returns the factor's, in the caller's units, and refines those that
// need it. The flat ones are of columns that are zero or constant.
func (h singular) nullVectors(ctx context.Context) (vectors, flat []nullVector, err error) {
	factor, ok := h.Factor().(hessian.Singular)
	if !ok || h.Quality().Rank == h.Cols {
		return nil, nil, nil
	}
	p, basis := factor.NullSpace()
	gains, err := p.Gains(ctx, h.Threads)
	if err != nil {
		return nil, nil, err
	}
	columns := mat.NewDense(basis.Rows, basis.Cols, basis.Data)
	var rough, suspect []nullVector
	for k := range basis.Cols {
		v := h.unrefined(mat.Col(nil, k, columns))
		v.own = p.Columns[p.Rank+k]
		switch {
		case h.Rooted.Spread[v.own] <= hessian.Flat:
			flat = append(flat, h.inCallersUnits(v))
		case h.suffices(func(j int) bool { return j == v.own }):
			rough = append(rough, v)
		default:
			suspect = append(suspect, v)
		}
	}
	cleared, suspect, err := h.screen(ctx, suspect, p, gains)
	if err != nil {
		return nil, nil, err
	}
	for _, v := range suspect {
		noise, err := h.refine(ctx, v, p, gains)
		if err != nil {
			return nil, nil, err
		}
		v.dropNoise(p, noise, max(significant, h.freedom(p)))
	}
	// In this order, elimination does not add a rough vector to a refined one.
	for _, v := range slices.Concat(suspect, cleared, rough) {
		vectors = append(vectors, h.inCallersUnits(v))
	}
	return vectors, flat, nil
}

// factorNoise returns about the error of a factor's null vectors.
func (h singular) factorNoise() float64 {
	q := h.Quality()
	return max(q.NullNoise, smooth.UnitRounding*max(1, q.Condition))
}

// suffices reports whether a factor's own null vectors will do, given the columns that they involve.
func (h singular) suffices(involved func(j int) bool) bool {
	return h.tolerates(hessian.Skew(h.Rooted.Scale, h.Rooted.Spread, involved))
}

// tolerates allows for the largest column's coefficient, which has the vectors' error times the
// square of the skew.
func (h singular) tolerates(skew float64) bool {
	return h.factorNoise()*skew*max(skew, unrefinedMargin) <= smooth.Doubtful/10
}

// unrefined returns a factor's null vector, in the Hessian's frame.
func (h singular) unrefined(terms []float64) nullVector {
	v := nullVector{terms: append(twofold.Join(terms, nil), twofold.Number{}), noise: make([]float64, h.Cols+1)}
	noise := unrefinedMargin * h.factorNoise() * floats.Norm(terms, math.Inf(1))
	for j, term := range terms {
		if term != 0 {
			v.noise[j] = noise
			v.terms[h.Cols].High -= h.Mean[j] * h.Unit[j] * term
		}
	}
	return v
}

// inCallersUnits takes a vector out of the Hessian's frame, in place.
func (h singular) inCallersUnits(v nullVector) nullVector {
	r, intercept := h.Rooted, h.Cols
	for j := range h.Cols {
		v.terms[j], v.noise[j] = v.terms[j].Times(r.Scale[j]), v.noise[j]*r.Scale[j]
		v.terms[intercept] = v.terms[intercept].Add(v.terms[j].Times(-r.Shift[j])).Normal()
		v.noise[intercept] = math.Hypot(v.noise[intercept], v.noise[j]*r.Shift[j])
	}
	return v
}

// freedom returns the root of the degrees of freedom that a fit to the leading columns leaves.
func (h singular) freedom(p qr.Pivoted) float64 { return math.Sqrt(float64(max(1, h.Rows-p.Rank-1))) }

// refine fits a dependent column to the factor's leading ones, with gradients in twice the
// precision. What is left over is the data's own rounding, or that of the sums, and gives the
// terms their noise. It returns that of the combination.
func (h singular) refine(ctx context.Context, v nullVector, p qr.Pivoted, gains []float64) (noise float64, err error) {
	const twofoldRounding, settled = 1e-31, 1e-3
	freedom := h.freedom(p)
	for before := math.Inf(1); ; {
		residual, step, err := h.improve(ctx, v, p)
		if err != nil {
			return 0, err
		}
		size := 0.0
		for _, term := range v.terms[:h.Cols] {
			size = math.Hypot(size, term.High)
		}
		noise = max(twofoldRounding*size, step, residual/freedom)
		if step <= max(twofoldRounding*size, settled*residual/freedom) || !(step < before/2) {
			break
		}
		before = step
	}
	clear(v.noise)
	for k, j := range p.Columns[:p.Rank] {
		v.noise[j] = noise * gains[k]
	}
	if h.Intercept {
		v.noise[h.Cols] = noise / math.Sqrt(h.Weight)
	}
	return noise, nil
}

// improve takes one step of refinement. It returns the norm of the combination before it, and
// how far the step moved that.
func (h singular) improve(ctx context.Context, v nullVector, p qr.Pivoted) (residual, step float64, err error) {
	r := wire.Request{Op: wire.PreciseGradient, Shift: h.Rooted.Shift, Scale: slices.Clone(h.Rooted.Scale)}
	r.Scale[h.Cols] = 0 // the target's
	r.X, r.Low = twofold.Split(v.terms)
	total, err := h.Total(ctx, r)
	if err != nil {
		return 0, 0, err
	}
	floats.Add(total.Vector, total.Low)
	descent, slope := make([]float64, p.Rank), 0.0
	if h.Intercept {
		slope = total.Vector[h.Cols]
	}
	for k, j := range p.Columns[:p.Rank] {
		descent[k] = h.Mean[j]*h.Unit[j]*slope - total.Vector[j]
	}
	cholesky.SolveTransposed(blas64.General(p.R), descent)
	step = math.Hypot(floats.Norm(descent, 2), slope/math.Sqrt(h.Weight))
	cholesky.SolveUpper(blas64.General(p.R), descent)
	rise := -slope / h.Weight
	for k, j := range p.Columns[:p.Rank] {
		v.terms[j], rise = v.terms[j].Add(twofold.Number{High: descent[k]}).Normal(), rise-h.Mean[j]*h.Unit[j]*descent[k]
	}
	v.terms[h.Cols] = v.terms[h.Cols].Add(twofold.Number{High: rise}).Normal()
	return math.Sqrt(total.Vector[h.Cols+1]), step, nil
}

// dropNoise takes as zero the terms that are within a margin of their noise, unless the vector
// would then be much further from null than the noise of its combination.
func (v nullVector) dropNoise(p qr.Pivoted, noise, margin float64) {
	dropped, effect := make([]float64, p.Rank), 0.0
	for k, j := range p.Columns[:p.Rank] {
		if math.Abs(v.terms[j].High) <= margin*v.noise[j] {
			dropped[k] = v.terms[j].High
		}
	}
	for i := range p.Rank {
		effect = math.Hypot(effect, floats.Dot(p.R.Row(i)[i:p.Rank], dropped[i:]))
	}
	if effect > significant*margin*noise*math.Sqrt(float64(p.Rank)) {
		return
	}
	for k, j := range p.Columns[:p.Rank] {
		if dropped[k] == v.terms[j].High {
			v.terms[j], v.noise[j] = twofold.Number{}, 0
		}
	}
}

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
