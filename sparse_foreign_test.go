package sketchopt_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/kernels"
	"github.com/sketchopt/sketchopt/linalg"
	"github.com/sketchopt/sketchopt/sjlt"
)

// triplets is a sparse matrix of another package, whose entries have no order and may repeat. Its
// At would take a search, so it is not to be used.
type triplets struct {
	rows, cols int
	entries    []triplet
}

type triplet struct {
	i, j int
	v    float64
}

func (m triplets) Dims() (rows, cols int) { return m.rows, m.cols }
func (m triplets) At(_, _ int) float64    { panic("a sparse matrix was read by At") }
func (m triplets) T() mat.Matrix          { panic("it is transposed by hand") }

func (m triplets) do(wanted func(triplet) bool, visit func(i, j int, v float64)) {
	for _, e := range m.entries {
		if wanted(e) {
			visit(e.i, e.j, e.v)
		}
	}
}

type (
	walked     struct{ triplets }
	walkedRows struct{ triplets }
	walkedCols struct{ triplets }
)

func (m walked) DoNonZero(visit func(i, j int, v float64)) {
	m.do(func(triplet) bool { return true }, visit)
}

func (m walkedRows) DoRowNonZero(i int, visit func(i, j int, v float64)) {
	m.do(func(e triplet) bool { return e.i == i }, visit)
}

func (m walkedCols) DoColNonZero(j int, visit func(i, j int, v float64)) {
	m.do(func(e triplet) bool { return e.j == j }, visit)
}

func TestOtherPackagesSparseMatricesAreReadByTheirNonzeros(t *testing.T) {
	const rows, cols = 120, 7
	rnd := rand.New(rand.NewPCG(1, 2))
	dense, m, flipped := mat.NewDense(rows, cols, nil), triplets{rows: rows, cols: cols}, triplets{rows: cols, cols: rows}
	for range 250 {
		i, j, v := rnd.IntN(rows), rnd.IntN(cols), rnd.NormFloat64()
		dense.Set(i, j, dense.At(i, j)+v)
		m.entries, flipped.entries = append(m.entries, triplet{i, j, v}), append(flipped.entries, triplet{j, i, v})
	}
	b, x, labels := mattest.Normals(3, rows), mattest.Normals(4, cols), make([]float64, rows)
	for i := range labels {
		labels[i] = float64(rnd.IntN(2))
	}

	must := func(res *sketchopt.Result, err error) []float64 {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return append(slices.Clone(res.X), res.Intercept)
	}
	ctx, opts, products := t.Context(), sketchopt.Options{Intercept: true, Lambda: 0.5}, linalg.Products{}
	uses := map[string]func(a mat.Matrix) []float64{
		"ridge":    func(a mat.Matrix) []float64 { return must(sketchopt.LeastSquares(ctx, a, b, opts)) },
		"logistic": func(a mat.Matrix) []float64 { return must(sketchopt.Logistic(ctx, a, labels, opts)) },
		"lasso":    func(a mat.Matrix) []float64 { return must(sketchopt.Lasso(ctx, a, b, opts)) },
		"ihs": func(a mat.Matrix) []float64 {
			return must(sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{Method: sketchopt.IHS{}, Workers: 2}))
		},
		"many": func(a mat.Matrix) []float64 {
			all, err := sketchopt.LeastSquaresMany(ctx, a, mattest.Random(5, rows, 2), opts)
			return must(all[1], err)
		},
		"a source": func(a mat.Matrix) []float64 {
			source := struct{ linalg.RowSource }{linalg.RowBlock{Features: a, Targets: b}}
			return must(sketchopt.Fit(ctx, source, sketchopt.LeastSquaresProblem{}, opts))
		},
		"predict": func(a mat.Matrix) []float64 {
			margins, err := (&sketchopt.Result{X: x}).Predict(a)
			return must(&sketchopt.Result{X: margins}, err)
		},
		"a product": func(a mat.Matrix) []float64 {
			dst := make([]float64, cols)
			products.MulVec(dst, mat.Transpose{Matrix: a}, b)
			return dst
		},
		"a Gram matrix": func(a mat.Matrix) []float64 {
			var dst mat.SymDense
			products.Gram(&dst, linalg.Standardized(a, x, x))
			return dst.RawSymmetric().Data
		},
	}
	for name, sketch := range map[string]interface{ Apply(*mat.Dense, mat.Matrix) }{
		"sjlt": sjlt.Sketch{Rows: 16}, "a dense sjlt": sjlt.Sketch{Rows: 1000, Nonzeros: 1000}, "hadamard": kernels.Hadamard{Rows: 16},
		"gaussian": kernels.Gaussian{Rows: 16}, "uniform": kernels.Uniform{Rows: 16}, "hybrid": kernels.Hybrid{Rows: 8},
	} {
		uses[name] = func(a mat.Matrix) []float64 {
			var dst mat.Dense
			sketch.Apply(&dst, a)
			return dst.RawMatrix().Data
		}
	}

	for name, use := range uses {
		want := use(dense)
		for _, a := range []mat.Matrix{walked{m}, walkedRows{m}, walkedCols{m}, mat.Transpose{Matrix: walked{flipped}}} {
			mattest.NearVec(t, name, use(a), want, 1e-8)
		}
	}
}
