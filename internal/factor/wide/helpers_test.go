package wide

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/view"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/linalg"
)

// An example is a problem in the caller's units.
type example struct {
	a       *mat.Dense
	b       []float64
	roots   []float64
	centred bool
	lambda  float64
}

func (e example) root(i int) float64 {
	if e.roots == nil {
		return 1
	}
	return e.roots[i]
}

// standardize returns a column's shift and scale.
func (e example) standardize(column []float64) (shift, scale float64) {
	norm := math.Sqrt(e.lambda)
	for i, v := range column {
		norm = math.Hypot(norm, e.root(i)*v)
	}
	for pass := 0; pass < 2 && e.centred; pass++ {
		var sum, weight float64
		for i, v := range column {
			sum, weight = sum+e.root(i)*e.root(i)*(v-shift), weight+e.root(i)*e.root(i)
		}
		shift += sum / weight
	}
	_, exponent := math.Frexp(norm)
	return shift, math.Ldexp(1, -exponent)
}

// problem returns the standardised problem and its target, with A in some form.
func (e example) problem(form mat.Matrix) (Problem, []float64) {
	_, d := e.a.Dims()
	shift, scale := make([]float64, d), make([]float64, d)
	for j := range d {
		shift[j], scale[j] = e.standardize(mat.Col(nil, j, e.a))
	}
	return Problem{A: view.Of(form).Standardized(shift, scale), Scale: scale, Roots: e.roots, Centred: e.centred, Lambda: e.lambda}, e.b
}

func solve(t *testing.T, p Problem, b []float64) Solution {
	t.Helper()
	solutions, err := p.Solve(t.Context(), b)
	if err != nil {
		t.Fatal(err)
	}
	return solutions[0]
}

// errorOf returns the error of X that Solution.Error estimates, given the caller's solution.
func errorOf(p Problem, x, want []float64) float64 {
	relative := func(x, want []float64) float64 {
		return floats.Distance(x, want, 2) / max(floats.Norm(want, 2), math.SmallestNonzeroFloat64)
	}
	space := make([]float64, len(x))
	return max(relative(x, floats.DivTo(space, want, p.Scale)), relative(floats.MulTo(space, x, p.Scale), want))
}

// exact solves in math/big, with a vanishing penalty in place of none.
func (e example) exact() []float64 {
	const precision = 1024
	n, d := e.a.Dims()
	number := func(v float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(v) }
	addProduct := func(dst, a, b *big.Float) { dst.Add(dst, number(0).Mul(a, b)) }
	weighted := func(column []float64) []*big.Float {
		mean, weight, out := number(0), number(0), make([]*big.Float, n)
		for i, v := range column {
			addProduct(weight, number(e.root(i)), number(e.root(i)))
			if e.centred {
				addProduct(mean, number(0).Mul(number(e.root(i)), number(e.root(i))), number(v))
			}
		}
		mean.Quo(mean, weight)
		for i, v := range column {
			out[i] = number(0).Mul(number(0).Sub(number(v), mean), number(e.root(i)))
		}
		return out
	}

	columns, y := make([][]*big.Float, d), weighted(e.b)
	for j := range columns {
		columns[j] = weighted(mat.Col(nil, j, e.a))
	}
	system := make([][]*big.Float, n)
	for i := range system {
		for k := range n {
			system[i] = append(system[i], number(0))
			for _, column := range columns {
				addProduct(system[i][k], column[i], column[k])
			}
		}
		system[i][i].Add(system[i][i], number(max(e.lambda, 1e-100)))
		system[i] = append(system[i], y[i])
	}
	for i, pivot := range system {
		for _, row := range slices.Concat(system[:i], system[i+1:]) {
			factor := number(0).Quo(row[i], number(0).Neg(pivot[i]))
			for k := i; k <= n; k++ {
				addProduct(row[k], factor, pivot[k])
			}
		}
	}
	x := make([]float64, d)
	for j, column := range columns {
		sum := number(0)
		for i, v := range column {
			addProduct(sum, v, number(0).Quo(y[i], system[i][i]))
		}
		x[j], _ = sum.Float64()
	}
	return x
}

// bySVD solves a problem with no weights, centring or penalty, at a rank.
func (e example) bySVD(rank int) []float64 {
	var svd mat.SVD
	var x mat.VecDense
	svd.Factorize(e.a, mat.SVDThin)
	svd.SolveVecTo(&x, mat.NewVecDense(len(e.b), e.b), rank)
	return x.RawVector().Data
}

// changed returns a copy of a with f applied to each element.
func changed(a mat.Matrix, f func(i, j int, v float64) float64) *mat.Dense {
	var b mat.Dense
	b.Apply(f, a)
	return &b
}

// counts returns a matrix of small whole numbers, which are zero where a normal is within ±cut.
func counts(seed uint64, n, d int, cut float64) *mat.Dense {
	return changed(mattest.Random(seed, n, d), func(_, _ int, v float64) float64 { return max(0, math.Ceil(4*(math.Abs(v)-cut))) })
}

func csr(t *testing.T, a *mat.Dense) *linalg.CSR {
	n, d := a.Dims()
	starts, columns, values := []int{0}, []int{}, []float64{}
	for i := range n {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				columns, values = append(columns, j), append(values, v)
			}
		}
		starts = append(starts, len(values))
	}
	sparse, err := linalg.NewCSR(n, d, starts, columns, values)
	if err != nil {
		t.Fatal(err)
	}
	return sparse
}
