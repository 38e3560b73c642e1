package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
	"github.com/sketchopt/sketchopt/internal/fit/design"
	"github.com/sketchopt/sketchopt/internal/kernel/cholesky"
	"github.com/sketchopt/sketchopt/internal/kernel/simd"
)

// A model is the elastic net on a working set of columns with the Gram matrix M, about a point x
// where the gradient is g:
//
//	minimise gᵀδ + ½δᵀMδ + Σ boundⱼ·|xⱼ + δⱼ| + ½ridgeⱼ·(xⱼ + δⱼ)²
//
// The step δ is kept apart from x, which would round it away. The support is the columns where
// x + δ is not zero.
type model struct {
	// set has the working columns' numbers in A. All else is indexed as it is.
	set []int
	factor
	threads int

	bounds, norms, means []float64
	x, g, step           []float64
	// slope is g + Mδ. It has room for as many as there are zeros, which is whole vectors.
	slope, zeros []float64
	// residual is the norm of Ax − b. Its own rounding is as if b were another, and so does not count as noise.
	residual float64
	// thinned says that a column has had to leave the support, as it depends on the others.
	thinned bool
}

// newModel returns one with no penalty, given the norms of all the columns. It does not change the
// matrix, which may be of reduced precision.
func newModel(set []int, gram design.Normal, reduced bool, norms []float64, threads int) *model {
	// Less of a column's square than this would be lost in the rounding of the matrix.
	n, dependent := len(set), 1e-12
	if reduced {
		dependent = 1e-6
	}
	u := blas64.General{Rows: n, Cols: n, Stride: n, Data: scratch.Floats.Get(n * n)}
	return &model{
		set: set, factor: factor{gram: gram.General, u: u, ridge: make([]float64, n), dependent: dependent}, threads: threads,
		bounds: make([]float64, n), norms: design.Pick(norms, set), means: gram.Means, zeros: make([]float64, simd.F64.Padded(n)),
	}
}

// release frees the factor of a model, which may be nil.
func (m *model) release() {
	if m != nil {
		scratch.Floats.Put(m.u.Data)
		*m = model{}
	}
}

// moveTo centres the model on a point of all the columns. The loss's curvature there is so many times
// that of the matrix.
func (m *model) moveTo(x, gradient []float64, residual, curvature float64) {
	m.x, m.g, m.residual = design.Pick(x, m.set), design.Pick(gradient, m.set), residual/curvature
	floats.AddScaled(m.g, -gradient[len(x)-1], m.means) // the intercept follows any step
	floats.Scale(1/curvature, m.g)
	m.step, m.slope = make([]float64, len(m.set)), append(make([]float64, 0, len(m.zeros)), m.g...)
}

// updatable returns how many of a factor's columns can change for the cost of another. That of a
// large one is mostly the time to read it from memory.
func updatable(columns int) int { return min(columns/16, 24+columns/100) }

// minimise finds the step, and starts from the last. Coordinate descent brings columns into the
// support, and Newton's method, which no condition slows, finds the minimum there.
func (m *model) minimise(ctx context.Context) error {
	m.thinned = false
	// Columns that are nearly dependent can take turns to enter, for ever smaller gains.
	for before, turns := math.Inf(1), 100+4*len(m.set); ; turns-- {
		if err := m.factorSupport(ctx); err != nil {
			return err
		}
		if err := m.newton(ctx); err != nil {
			return err
		}
		const leastEntering = 8
		entering, value := greatest(max(leastEntering, len(m.columns)/2), len(m.set), m.noise(), m.violation), m.value()
		if len(entering) == 0 || !(value < before) || turns == 0 {
			return nil
		}
		before = value
		if len(entering) > updatable(len(m.columns)) { // Newton's method would sort them out too slowly
			entering = append(entering, m.columns...)
		}
		if err := m.descend(ctx, entering); err != nil {
			return err
		}
	}
}

func (m *model) coefficient(j int) float64 { return m.x[j] + m.step[j] }

// pull returns the objective's derivative in a column of the support.
func (m *model) pull(j int) float64 {
	x := m.coefficient(j)
	return m.slope[j] + m.ridge[j]*x + sign(x)*m.bounds[j]
}

// violation returns how far the slope of a column outside the support is over its bound, at unit norm.
func (m *model) violation(j int) float64 {
	if m.coefficient(j) != 0 || m.norms[j] == 0 {
		return 0
	}
	return (math.Abs(m.slope[j]) - m.bounds[j]) / m.norms[j]
}

// isStuck reports whether the minimum lacks a column that should enter, as the matrix cannot tell it from others.
func (m *model) isStuck() bool {
	const roundings = 4
	return greatest(1, len(m.set), roundings*m.noise(), m.violation) != nil
}

// noise returns the rounding in the slope of a column of unit norm.
func (m *model) noise() float64 { return rounding / 2 * (m.residual + length(m.step, m.norms)) }

// value returns the change in the objective, in terms that are as small as the step.
func (m *model) value() (sum float64) {
	for j, step := range m.step {
		s := sign(m.coefficient(j))
		sum += step*((m.g[j]+m.slope[j])/2+s*m.bounds[j]+m.ridge[j]*(m.x[j]+step/2)) + m.bounds[j]*(s*m.x[j]-math.Abs(m.x[j]))
	}
	return sum
}

// descend minimises over each of some columns in turn, until their signs hold or that has cost
// about as much as a factorisation.
func (m *model) descend(ctx context.Context, columns []int) error {
	const leastSweeps, columnsPerSweep = 2, 32
	for sweep, changed := 0, true; changed && sweep < leastSweeps+len(columns)/columnsPerSweep; sweep++ {
		changed = false
		for _, j := range columns {
			before, step := m.coefficient(j), -m.x[j]
			slope := m.slope[j] + m.ridge[j]*before
			if free := before*m.square(j) - slope; math.Abs(free) > m.bounds[j] {
				step = m.step[j] - (slope+sign(free)*m.bounds[j])/m.square(j)
			}
			if step != m.step[j] {
				m.addRows(j, []float64{step - m.step[j]})
			}
			m.step[j] = step
			changed = changed || m.bounds[j] > 0 && sign(m.coefficient(j)) != sign(before)
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// factorSupport makes the factor that of the support, which it first thins out if it is dependent.
func (m *model) factorSupport(ctx context.Context) error {
	const leastColumns = 32
	entering, leaving := m.unfactored(), 0
	for _, j := range m.columns {
		if m.coefficient(j) == 0 {
			leaving++
		}
	}
	if n := len(m.columns) + len(entering); m.root.Data == nil && n > leastColumns && len(entering)+leaving > updatable(n) {
		support := slices.DeleteFunc(append(m.columns, entering...), func(j int) bool { return m.coefficient(j) == 0 })
		if err := m.reset(ctx, m.threads, support); err != nil {
			return err
		}
		entering = m.unfactored()
	}
	m.dropZeros(ctx)
	for _, j := range entering {
		for math.Abs(m.coefficient(j)) > 0 && ctx.Err() == nil {
			combination, added := m.add(j)
			if added {
				break
			}
			m.exchange(j, combination)
			m.thinned = true
			m.dropZeros(ctx)
		}
	}
	return ctx.Err()
}

// unfactored lists the columns of the support that the factor lacks.
func (m *model) unfactored() (columns []int) {
	factored := make([]bool, len(m.set))
	for _, j := range m.columns {
		factored[j] = true
	}
	for j := range m.set {
		if !factored[j] && m.coefficient(j) != 0 {
			columns = append(columns, j)
		}
	}
	return columns
}

func (m *model) dropZeros(ctx context.Context) {
	for k := len(m.columns) - 1; k >= 0; k-- {
		if m.coefficient(m.columns[k]) == 0 && ctx.Err() == nil {
			m.remove(k)
		}
	}
}

// exchange trades column j against the combination of the factor's columns that it equals, until
// a coefficient is zero. That leaves the slopes as they are. In a tie, it is j that shrinks.
func (m *model) exchange(j int, combination []float64) {
	columns, direction := append(slices.Clone(m.columns), j), append(slices.Clone(combination), -1)
	floats.Scale(sign(m.coefficient(j)), direction)
	var rise, outward float64
	for k, i := range columns {
		rise += direction[k] * m.pull(i)
		outward = max(outward, direction[k]*sign(m.coefficient(i)))
	}
	if outward > 0 && rise > m.noise()*length(direction, design.Pick(m.norms, columns)) {
		floats.Scale(-1, direction)
	}
	m.advance(columns, direction, math.Inf(1), true)
}

// newton moves to the minimum with the support's signs. A coefficient that reaches zero on the way
// leaves the support.
func (m *model) newton(ctx context.Context) error {
	space := scratch.Floats.Get(2 * len(m.columns))
	defer scratch.Floats.Put(space)
	for arrived := false; !arrived && ctx.Err() == nil; m.dropZeros(ctx) {
		direction, descent := space[:len(m.columns)], space[len(m.columns):]
		for k, j := range m.columns {
			direction[k] = -m.pull(j)
		}
		copy(descent, direction)
		cholesky.Solve(m.u, direction)
		t := m.advance(m.columns, direction, 1, false)
		for k, j := range m.columns { // the other slopes can wait
			m.slope[j] += t * (descent[k] - m.ridge[j]*direction[k])
		}
		arrived = t == 1
	}
	m.findSlopes(ctx)
	return ctx.Err()
}

// findSlopes finds them afresh from the step.
func (m *model) findSlopes(ctx context.Context) {
	const longestRun = 64
	copy(m.slope, m.g)
	if m.root.Data != nil {
		m.addRootProducts(ctx)
		return
	}
	for first := 0; first < len(m.step) && ctx.Err() == nil; {
		run := m.step[first:min(first+longestRun, len(m.step))]
		if zero := slices.Index(run, 0); zero >= 0 {
			run = run[:zero]
		}
		m.addRows(first, run)
		first += max(1, len(run))
	}
}

// addRows adds to the slopes a combination of the matrix's rows from first on.
func (m *model) addRows(first int, factors []float64) {
	if len(factors) > 0 {
		simd.F64.AddRows(m.slope[:len(m.zeros)], simd.Rows[float64](m.gram).Block(first, 0, len(factors), m.gram.Cols), m.zeros, factors)
	}
}

// advance adds t times a direction to some coefficients. It stops short where the first of them
// reaches zero, and returns the t that it took. One with no bound passes through zero, unless all are to stop.
func (m *model) advance(columns []int, direction []float64, t float64, all bool) float64 {
	first := -1
	for k, j := range columns {
		if reach := -m.coefficient(j) / direction[k]; reach > 0 && reach <= t && (all || m.bounds[j] > 0) {
			first, t = j, reach
		}
	}
	for k, j := range columns {
		before := sign(m.coefficient(j))
		m.step[j] += t * direction[k]
		if j == first || m.bounds[j] > 0 && sign(m.coefficient(j)) != before {
			m.step[j] = -m.x[j]
		}
	}
	return t
}

// spread returns the step for all the columns. The intercept's is last, and follows from its own
// gradient and curvature, unless that is zero.
func (m *model) spread(cols int, gradient, curvature float64) []float64 {
	step := make([]float64, cols+1)
	for k, j := range m.set {
		step[j] = m.step[k]
	}
	if curvature > 0 {
		step[cols] = -gradient/curvature - floats.Dot(m.means, m.step)
	}
	return step
}

// large returns the factor for solves on several threads.
func (m *model) large() cholesky.Large {
	u := m.u
	u.Rows, u.Cols = len(m.columns), len(m.columns)
	return cholesky.Large{U: u, Threads: m.threads}
}
