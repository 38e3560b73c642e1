package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/fit/precond"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/gemm"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/objective"
)

// Dual minimises a smooth loss of a few wide rows, for many ridge penalties. A solution is a combination
// Aᵀα of the rows, so Newton's method needs only their products K = AAᵀ, which all the penalties share. The
// coordinator must hold the rows. A pass certifies several solutions.
//
//	for each λ, from the last one's α
//		repeat
//			s, D ← the slopes and curvatures at the margins Kα + c
//			solve (λI + DK)δ + D·1·δc = −λα − s, with Σ(α + δ) = 0 if there is an intercept
//			take the first of δ, δ/4, δ/16… that does not raise the objective
type Dual struct{}

func (Dual) String() string { return "dual-newton" }

// A dualRun has the rows that have weight.
type dualRun struct {
	*ridgePath
	heldRows
	rows     *view.View
	products *mat.Dense
	// factor is that of λI + √D·K·√D, for an earlier penalty and the roots of earlier curvatures.
	factor *mat.Dense
	lambda float64
	roots  []float64
	// response is (λI + DK)⁻¹·D·1 for that factor: how α follows the intercept, if there is one.
	response []float64
}

// A dualPoint has K·α in pushed, and the weighted slopes and curvatures of the rows.
type dualPoint struct {
	alpha, pushed, slopes, curvatures []float64
	intercept, loss                   float64
}

func (p dualPoint) objective(lambda float64) float64 {
	return p.loss + lambda*floats.Dot(p.alpha, p.pushed)/2
}

// Follow implements Follower.
func (Dual) Follow(ctx context.Context, d *design.Design, penalties []objective.ElasticNet, control Control, found func(int, *Solution) error) error {
	path, err := newRidgePath(ctx, d, penalties, control, found)
	if err != nil {
		return err
	}
	r := dualRun{ridgePath: path}
	if err := r.multiplyRows(ctx); err != nil {
		return err
	}
	n, lever := len(r.targets), math.Sqrt(mat.Max(r.products))
	at := r.pointAt(make([]float64, n), make([]float64, n), 0)
	for first := 0; first < len(penalties) && err == nil; first += certifiedAtOnce {
		some := make([]candidate, min(certifiedAtOnce, len(penalties)-first))
		alphas, zs := mat.NewDense(len(some), n, nil), mat.NewDense(len(some), r.Cols, nil)
		for k := range some {
			var rounds int
			at, rounds = r.minimise(ctx, at, r.penalties[first+k])
			alphas.SetRow(k, at.alpha)
			some[k] = candidate{index: first + k, rounds: rounds, z: zs.RawRowView(k), intercepts: []float64{at.intercept}}
		}
		err = gemm.Mul[float64](alphas, r.rows, r.Threads).AddTo(ctx, simd.Rows[float64](zs.RawMatrix()))
		if err == nil {
			err = r.certify(ctx, some, lever, precond.Woodbury(averaging.SolveByShape))
		}
	}
	return err
}

func (r *dualRun) multiplyRows(ctx context.Context) error {
	block, err := r.Block(ctx)
	if err != nil {
		return err
	}
	live := rowset.Live(block)
	r.heldRows = hold(&r.Design, block, live)
	r.rows = view.Of(block.Features).Pick(live, 0).Standardized(r.Shift, floats.MulTo(make([]float64, r.Cols), r.Scale[:r.Cols], r.units))
	r.products, r.factor = mat.NewDense(len(live), len(live), nil), mat.NewDense(len(live), len(live), nil)
	return gemm.Mul[float64](r.rows, r.rows.T(), r.Threads).AddTo(ctx, simd.Rows[float64](r.products.RawMatrix()))
}

// push returns K·v.
func (r *dualRun) push(v []float64) []float64 {
	product := make([]float64, len(v))
	for i := range product {
		product[i] = floats.Dot(r.products.RawRowView(i), v)
	}
	return product
}

func (r *dualRun) pointAt(alpha, pushed []float64, intercept float64) dualPoint {
	p := dualPoint{alpha: alpha, pushed: pushed, slopes: slices.Clone(pushed), curvatures: make([]float64, len(alpha)), intercept: intercept}
	floats.AddConst(intercept, p.slopes)
	p.loss = r.evaluate(0, p.slopes, p.curvatures, 1)
	return p
}

// minimise goes on until rounding stops it, and keeps a factor while that serves. Only a pass judges its result.
func (r *dualRun) minimise(ctx context.Context, at dualPoint, lambda float64) (_ dualPoint, rounds int) {
	const mostRounds, slow, near, exact = 50, 0.03, 1e-6, 1e-15
	for fresh, before := true, math.Inf(1); rounds < min(mostRounds, r.MaxRounds) && ctx.Err() == nil; rounds++ {
		if fresh && r.refactor(ctx, at, lambda) != nil {
			break
		}
		step, shift := r.direction(at)
		pushed := r.push(step)
		size := (floats.Norm(pushed, math.Inf(1)) + math.Abs(shift)) / (floats.Norm(at.pushed, math.Inf(1)) + math.Abs(at.intercept))
		if size <= exact || size < near && size > before/2 {
			break
		}
		next, ok := r.search(at, step, pushed, shift)
		if !ok && fresh {
			break
		}
		at, fresh, before = next, !ok || size > near && size > slow*before, size
	}
	return at, rounds
}

func (r *dualRun) refactor(ctx context.Context, at dualPoint, lambda float64) error {
	r.lambda, r.roots = lambda, r.roots[:0]
	for _, curvature := range at.curvatures {
		r.roots = append(r.roots, math.Sqrt(curvature))
	}
	for i, root := range r.roots {
		row := floats.MulTo(r.factor.RawRowView(i)[i:], r.products.RawRowView(i)[i:], r.roots[i:])
		floats.Scale(root, row)
		row[0] += lambda
	}
	err := cholesky.Factor(ctx, r.Threads, r.factor.RawMatrix())
	if err == nil && r.Intercept {
		r.response = r.solve(floats.MulTo(make([]float64, len(r.roots)), r.roots, r.roots))
	}
	return err
}

// solve overwrites v with (λI + DK)⁻¹v, by Woodbury's identity.
func (r *dualRun) solve(v []float64) []float64 {
	inner := r.push(v)
	floats.Mul(inner, r.roots)
	cholesky.Solve(r.factor.RawMatrix(), inner)
	floats.Mul(inner, r.roots)
	floats.Sub(v, inner)
	floats.Scale(1/r.lambda, v)
	return v
}

// direction returns Newton's step for α, and for the intercept.
func (r *dualRun) direction(at dualPoint) (step []float64, shift float64) {
	step = r.solve(along(at.slopes, r.lambda, at.alpha))
	floats.Scale(-1, step)
	if !r.Intercept {
		return step, 0
	}
	shift = (floats.Sum(at.alpha) + floats.Sum(step)) / floats.Sum(r.response)
	floats.AddScaled(step, -shift, r.response)
	return step, shift
}

func (r *dualRun) search(at dualPoint, step, pushed []float64, shift float64) (_ dualPoint, ok bool) {
	const shortest, rounding = 1e-9, 1e-12
	value := at.objective(r.lambda)
	for share := 1.0; share > shortest; share /= 4 {
		next := r.pointAt(along(at.alpha, share, step), along(at.pushed, share, pushed), at.intercept+share*shift)
		if next.objective(r.lambda) <= value+rounding*math.Abs(value) {
			return next, true
		}
	}
	return at, false
}
