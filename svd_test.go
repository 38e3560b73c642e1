package sketchopt_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/linalg"
)

func decompose(t *testing.T, a mat.Matrix, rank int, opts sketchopt.SVDOptions) *sketchopt.Decomposition {
	t.Helper()
	res, err := sketchopt.SVD(t.Context(), linalg.RowBlock{Features: a}, rank, opts)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func withSpectrum(rows, cols int, value func(i int) float64) *mat.Dense {
	values := make([]float64, min(rows, cols))
	for i := range values {
		values[i] = value(i)
	}
	return accuracy.WithSpectrum(1, rows, cols, values)
}

// centred takes the means away twice, as the first leaves their rounding.
func centred(a mat.Matrix) *mat.Dense {
	c := mat.DenseCopyOf(a)
	for range 2 {
		for j := range c.RawMatrix().Cols {
			column := mat.Col(nil, j, c)
			floats.AddConst(-stat.Mean(column, nil), column)
			c.SetCol(j, column)
		}
	}
	return c
}

func lapackValues(t *testing.T, a mat.Matrix) []float64 {
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		t.Fatal("LAPACK failed")
	}
	return svd.Values(nil)
}

// checkDecomposition holds a result to the singular values of a, and its vectors to their definition.
func checkDecomposition(t *testing.T, res *sketchopt.Decomposition, a mat.Matrix, want []float64) {
	t.Helper()
	const tol = 1e-8
	av := mattest.Product(a, res.Vectors)
	images, overlaps := mattest.Product(a.T(), av), mattest.Product(res.Vectors.T(), res.Vectors)
	for j, value := range res.Values {
		image := mat.Col(nil, j, images)
		floats.AddScaled(image, -value*value, mat.Col(nil, j, res.Vectors))
		norm := floats.Norm(mat.Col(nil, j, av), 2)
		if mattest.Exceeds(math.Abs(value-want[j]), tol*want[0]) || mattest.Exceeds(math.Abs(norm-value), tol*want[0]) ||
			mattest.Exceeds(floats.Norm(image, 2), (1.01*res.Residual*value+1e-13*want[0])*want[0]) {
			t.Fatalf("value %d is %v, want %v; ‖Av‖ is %v, and ‖AᵀAv − σ²v‖ is %g for a Residual of %g", j, value, want[j], norm, floats.Norm(image, 2), res.Residual)
		}
		overlaps.Set(j, j, overlaps.At(j, j)-1)
	}
	if mattest.Exceeds(overlaps.Norm(2), 1e-9) || mattest.Exceeds(res.Residual, 1.1*tol) || !slices.IsSortedFunc(res.Values, func(x, y float64) int { return cmp.Compare(y, x) }) {
		t.Errorf("VᵀV − I has norm %g, the residual is %g, and the values are %g", overlaps.Norm(2), res.Residual, res.Values)
	}
}

var spectra = map[string]func(i int) float64{
	"harmonic":             func(i int) float64 { return 1 / float64(i+1) },
	"geometric":            func(i int) float64 { return math.Pow(0.4, float64(i)) },
	"flat":                 func(int) float64 { return 3 },
	"nearly flat":          func(i int) float64 { return 1 - 1e-4*float64(i) },
	"repeated":             func(i int) float64 { return 1 / float64(1+i/19) },
	"nearly repeated":      func(i int) float64 { return 1/float64(1+i/19) - 1e-9*float64(i) },
	"one repeated":         func(i int) float64 { return 1 / math.Sqrt(float64(max(1, min(i, 4), i-11))) },
	"just above a plateau": func(i int) float64 { return 1 + 1e-7*float64(max(0, 1-i)) },
	"rank-deficient":       func(i int) float64 { return max(0, float64(11-i)) },
	"rank one":             func(i int) float64 { return max(0, float64(1-i)) },
	"a cliff":              func(i int) float64 { return math.Pow(1e-9, float64(min(1, i/3))) / float64(i+1) },
	"zero":                 func(int) float64 { return 0 },
}

// The shapes take the Gram matrix, a whole basis, and passes over tall and wide rows.
func TestSVDAgreesWithLAPACK(t *testing.T) {
	shapes := [][3]int{{1, 1, 1}, {300, 5, 5}, {200, 70, 45}, {47, 1500, 45}} // rows, columns, rank
	if !testing.Short() {
		shapes = append(shapes, [3]int{150, 1200, 25}, [3]int{130, 130, 130})
	}
	for name, value := range spectra {
		for _, s := range shapes {
			t.Run(fmt.Sprint(name, s), func(t *testing.T) {
				a := withSpectrum(s[0], s[1], value)
				checkDecomposition(t, decompose(t, a, s[2], sketchopt.SVDOptions{}), a, lapackValues(t, a))
			})
		}
	}
}

// diagonal is sparse, so that only passes will do. Its zeros also leave no rounding to find a direction with.
func diagonal(t *testing.T, n int, value func(i int) float64) (*linalg.CSR, []float64) {
	starts, values := make([]int, n+1), make([]float64, n)
	for i := range values {
		starts[i+1], values[i] = i+1, value(i)
	}
	a, err := linalg.NewCSR(n, n, starts, rand.New(rand.NewPCG(1, 2)).Perm(n), values)
	if err != nil {
		t.Fatal(err)
	}
	return a, values
}

func TestSVDOfLargeSparseMatrices(t *testing.T) {
	for name, value := range spectra {
		a, want := diagonal(t, 5000, value)
		for _, rank := range []int{1, 30} {
			for j, got := range decompose(t, a, rank, sketchopt.SVDOptions{}).Values {
				if mattest.Exceeds(math.Abs(got-want[j]), 1e-8*want[0]) {
					t.Fatalf("%s: value %d of %d is %v, want %v", name, j, rank, got, want[j])
				}
			}
		}
	}
}

func TestSmallSingularValuesKeepTheirDigits(t *testing.T) {
	for name, element := range map[string]func(i, j int, v float64) float64{
		"a mean": func(_, _ int, v float64) float64 { return v + 1e7 },
		"a timestamp and a price": func(i, j int, v float64) float64 {
			return []float64{1.7e9 + 1e7*float64(i), 500 * v, v}[min(j, 2)]
		},
	} {
		for _, cols := range []int{12, 60, 1500} {
			a := mattest.Random(1, 100, cols)
			a.Apply(element, a)
			want := lapackValues(t, a)
			for j, got := range decompose(t, a, 6, sketchopt.SVDOptions{}).Values {
				if mattest.Exceeds(math.Abs(got/want[j]-1), 1e-6) {
					t.Errorf("%s, %d columns: value %d is %v, want %v", name, cols, j, got, want[j])
				}
			}
		}
	}
}

func TestPCAPassesOverAConstantColumnOfAnySize(t *testing.T) {
	a := mattest.Random(1, 1000, 4)
	a.SetCol(0, make([]float64, 1000))
	want := centred(a)
	for _, constant := range []float64{1e22 / 7, 9.96921e36, 3.4028235e38, -1e300 / 3} {
		a.SetCol(0, slices.Repeat([]float64{constant}, 1000))
		checkDecomposition(t, decompose(t, a, 2, sketchopt.SVDOptions{Center: true}), want, lapackValues(t, want))
	}
}

// Read as dense, this matrix has 1e10 elements.
func TestATransposedSparseMatrixStaysSparse(t *testing.T) {
	const n = 100_000
	a, want := diagonal(t, n, spectra["harmonic"])
	for _, a := range []mat.Matrix{a.T(), linalg.Standardized(a.T(), make([]float64, n), slices.Repeat([]float64{-1}, n))} {
		res := decompose(t, a, 1, sketchopt.SVDOptions{})
		rows, err := res.Transform(a)
		if err != nil {
			t.Fatal(err)
		}
		mattest.NearVec(t, "σ and ‖Av‖", []float64{res.Values[0], rows.Norm(2)}, []float64{want[0], want[0]}, 1e-8)
	}
}

func TestPCAWithAnyMean(t *testing.T) {
	for _, s := range [][3]int{{400, 30, 30}, {60, 1500, 60}} {
		for _, mean := range []float64{0, 1, 1e8} {
			// Columns repeat, so some values are zero however the means are rounded.
			a := mattest.Random(1, s[0], s[1])
			a.Apply(func(i, j int, _ float64) float64 { return a.At(i, j%20) }, a)
			a.Apply(func(_, j int, v float64) float64 { return math.Round(1024*v)/1024 + mean*float64(1+j%3) }, a)
			want := centred(a)
			for name, a := range map[string]mat.Matrix{"dense": a, "sparse": forms.CSR(t, a)} {
				t.Run(fmt.Sprint(name, s, mean), func(t *testing.T) {
					checkDecomposition(t, decompose(t, a, s[2], sketchopt.SVDOptions{Center: true}), want, lapackValues(t, want))
				})
			}
		}
	}
}

func TestPCAIsGonums(t *testing.T) {
	a := forms.Coarse(1, 300, 9)
	var pc stat.PC
	if !pc.PrincipalComponents(a, nil) {
		t.Fatal("gonum failed")
	}
	var vectors mat.Dense
	pc.VectorsTo(&vectors)
	variances := pc.VarsTo(nil)
	for j := range variances {
		column := mat.Col(nil, j, &vectors)
		floats.Scale(math.Copysign(1, floats.Max(column)+floats.Min(column)), column)
		vectors.SetCol(j, column)
	}
	want := vectors.Slice(0, 9, 0, 4)
	for name, form := range forms.Of(t, a) {
		res := decompose(t, form, 4, sketchopt.SVDOptions{Center: true})
		projected, err := res.Transform(form)
		if err != nil {
			t.Fatal(err)
		}
		mattest.Near(t, name+": vectors", res.Vectors, want, 1e-9)
		mattest.Near(t, name+": rows", projected, mattest.Product(centred(a), want), 1e-9)
		for j, variance := range res.ExplainedVariance {
			if mattest.Exceeds(math.Abs(variance/variances[j]-1), 1e-12) || mattest.Exceeds(math.Abs(res.ExplainedVarianceRatio[j]-variance/floats.Sum(variances)), 1e-12) {
				t.Errorf("%s: explains %v, or %v, of %v", name, res.ExplainedVariance, res.ExplainedVarianceRatio, variances)
			}
		}
	}
}

func TestSVDInAnyUnits(t *testing.T) {
	a := mattest.Random(1, 40, 900)
	want := lapackValues(t, centred(a))
	for _, unit := range []float64{1e-300, 1e-25, 1e25, 1e300} {
		var scaled mat.Dense
		scaled.Scale(unit, a)
		res := decompose(t, &scaled, 5, sketchopt.SVDOptions{Center: true})
		floats.Scale(1/unit, res.Values)
		checkDecomposition(t, res, centred(a), want)
	}
}

func TestPCAOfConstantColumns(t *testing.T) {
	a := mat.NewDense(70, 3, slices.Repeat([]float64{0.1, 1e8 / 3, 0}, 70))
	res := decompose(t, a, 3, sketchopt.SVDOptions{Center: true})
	if floats.Norm(res.Values, 1)+floats.Norm(res.ExplainedVarianceRatio, 1) != 0 {
		t.Errorf("got %+v", res)
	}
}

// streamed is rows that are not known to be in memory.
type streamed struct{ linalg.RowSource }

func TestSVDOfShardsAndStreams(t *testing.T) {
	for _, a := range []*mat.Dense{forms.Coarse(1, 500, 40), forms.Coarse(1, 90, 3000)} {
		rows, _ := a.Dims()
		want := centred(a)
		values := lapackValues(t, want)
		for _, features := range []mat.Matrix{a, forms.CSR(t, a)} {
			block := linalg.RowBlock{Features: features, Targets: mattest.Normals(1, rows)}
			for _, source := range []linalg.RowSource{&block, streamed{block}} {
				res, err := sketchopt.SVD(t.Context(), source, 6, sketchopt.SVDOptions{Center: true, Workers: 3, Shard: true})
				if err != nil {
					t.Fatal(err)
				}
				checkDecomposition(t, res, want, values)
			}
		}
	}
}

func TestSVDHasTheSameBitsOnAnyThreads(t *testing.T) {
	a, _ := diagonal(t, 20_000, spectra["harmonic"])
	want := decompose(t, a, 5, sketchopt.SVDOptions{Center: true, Threads: 1})
	mattest.Near(t, "V", decompose(t, a, 5, sketchopt.SVDOptions{Center: true, Threads: 5}).Vectors, want.Vectors, 0)
}

func TestSVDRefusesBadInput(t *testing.T) {
	a, spoilt := mattest.Random(1, 7, 4), mattest.Random(1, 7, 4)
	spoilt.Set(5, 2, math.NaN())
	weighted := linalg.RowBlock{Features: a, Targets: make([]float64, 7), Weights: slices.Repeat([]float64{2}, 7)}
	for _, c := range []struct {
		source linalg.RowSource
		rank   int
		opts   sketchopt.SVDOptions
		want   string
	}{
		{linalg.RowBlock{Features: a}, 5, sketchopt.SVDOptions{}, "the rank is 5, but a matrix of 7 rows and 4 columns has only 4 singular values"},
		{linalg.RowBlock{Features: a.T()}, 5, sketchopt.SVDOptions{}, "has only 4 singular values"},
		{linalg.RowBlock{Features: a}, 0, sketchopt.SVDOptions{}, "the rank is 0"},
		{linalg.RowBlock{Features: a}, 1, sketchopt.SVDOptions{Tol: -1}, "Tol is -1"},
		{linalg.RowBlock{Features: spoilt}, 1, sketchopt.SVDOptions{}, "NaN in row 5, column 2"},
		{linalg.RowBlock{}, 1, sketchopt.SVDOptions{}, "A is nil"},
		{nil, 1, sketchopt.SVDOptions{}, "the source is nil"},
		{weighted, 1, sketchopt.SVDOptions{}, "weights do not apply"},
		{streamed{weighted}, 1, sketchopt.SVDOptions{}, "weights do not apply"},
	} {
		res, err := sketchopt.SVD(t.Context(), c.source, c.rank, c.opts)
		if res != nil || !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	res := decompose(t, a, 2, sketchopt.SVDOptions{})
	for want, a := range map[string]mat.Matrix{"7 columns, but the decomposition is of 4": a.T(), "row 5": spoilt} {
		_, err := res.Transform(a)
		if !errors.Is(err, sketchopt.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOnlyPassesCountTowardTheLimit(t *testing.T) {
	if res := decompose(t, mattest.Random(1, 1000, 100), 10, sketchopt.SVDOptions{MaxIter: 1}); res.Iterations != 1 {
		t.Errorf("got %d iterations", res.Iterations)
	}
}

func TestSVDStops(t *testing.T) {
	a, _ := diagonal(t, 5000, spectra["nearly flat"])
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	enough := errors.New("enough")
	for _, c := range []struct {
		opts sketchopt.SVDOptions
		want error
	}{
		{sketchopt.SVDOptions{MaxIter: 3}, sketchopt.ErrNotConverged},
		{sketchopt.SVDOptions{Progress: func(int) error { return enough }}, enough},
		{sketchopt.SVDOptions{Progress: func(int) error { cancel(); return nil }}, context.Canceled},
	} {
		res, err := sketchopt.SVD(ctx, linalg.RowBlock{Features: a}, 4, c.opts)
		if res != nil || !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
	}
}
