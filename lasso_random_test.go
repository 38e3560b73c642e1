package sketchopt_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/forms"
	"github.com/sketchopt/sketchopt/kernels"
)

var lassoSeeds = flag.Uint64("lasso-seeds", 100, "how many random Lassos to try")

// A randomLasso varies in shape, condition, scale, noise and λ.
type randomLasso struct {
	a    *mat.Dense
	b    []float64
	opts sketchopt.Options
	// share is λ over the least that leaves no coefficient.
	share, condition  float64
	dependent, sparse bool
}

func newRandomLasso(seed uint64) randomLasso {
	rnd := rand.New(rand.NewPCG(seed, 0))
	sometimes := func() bool { return rnd.IntN(4) == 0 }
	power := func(least, most float64) float64 { return math.Pow(10, least+(most-least)*rnd.Float64()) }
	n, d := 2+int(power(0, 2.7)), int(power(0, 1.8))
	if sometimes() {
		n, d = 2+rnd.IntN(30), int(power(1, 2.8))
	}
	p := randomLasso{a: mattest.Random(seed, n, d), share: power(-4, 0.1), condition: 1, dependent: d > 3 && sometimes(), sparse: sometimes()}
	if n > d && d > 1 && !p.sparse {
		p.condition = power(0, 7)
		p.a = accuracy.Conditioned(seed, n, d, p.condition)
	}
	if sometimes() {
		p.share = power(-14, -4)
	}
	p.opts.Intercept = rnd.IntN(2) == 0
	unit, spread := 1.0, float64(rnd.IntN(3))
	if sometimes() {
		unit = power(-140, 140)
	}
	for j := range d {
		column := mat.Col(nil, j, p.a)
		if p.opts.Intercept && sometimes() {
			floats.AddConst(power(-1, 3)*column[0], column)
		}
		for i := range column {
			if p.sparse && !sometimes() {
				column[i] = 0
			}
		}
		floats.Scale(unit*power(-spread, spread), column)
		if p.dependent && j > 1 && sometimes() {
			mat.Col(column, rnd.IntN(j), p.a)
			if sometimes() {
				floats.Add(column, mat.Col(nil, rnd.IntN(j), p.a))
			}
		}
		p.a.SetCol(j, column)
	}
	p.b = times(p.a, mattest.Normals(seed+1, d))
	floats.Scale(1/unit, p.b)
	floats.AddScaled(p.b, power(-8, 1)*floats.Norm(p.b, math.Inf(1))+1e-30, mattest.Normals(seed+2, n))
	if sometimes() {
		p.opts.Weights = someWeights(n)
	}
	if sometimes() {
		p.opts.Workers, p.opts.Shard = 2, rnd.IntN(2) == 0
	}
	if sometimes() {
		p.opts.Method = sketchopt.PCG{Sketch: kernels.Identity{}, Precision: sketchopt.ReducedPrecision}
	}
	p.opts.Lambda = max(1e-300, p.share*floats.Norm(times(p.a.T(), p.b), math.Inf(1)))
	return p
}

// checkOptimal tests the conditions of Karush, Kuhn and Tucker, to a share of the size of the
// residual's terms, which it returns.
func checkOptimal(t *testing.T, a mat.Matrix, b []float64, opts sketchopt.Options, res *sketchopt.Result) float64 {
	t.Helper()
	const tol = 1e-10
	residual := times(a, res.X)
	floats.AddConst(res.Intercept, residual)
	floats.Sub(residual, b)
	if opts.Weights != nil {
		floats.Mul(residual, opts.Weights)
	}
	norms, terms := make([]float64, len(res.X)), floats.Norm(b, 2)
	for j, x := range res.X {
		norms[j] = floats.Norm(mat.Col(nil, j, a), 2)
		terms += norms[j] * math.Abs(x)
	}
	for j, slope := range times(a.T(), residual) {
		off := math.Abs(slope) - opts.Lambda
		if res.X[j] != 0 {
			off = math.Abs(slope + math.Copysign(opts.Lambda, res.X[j]))
		}
		if mattest.Exceeds(off, tol*terms*norms[j]) {
			t.Fatalf("column %d has the coefficient %v and the slope %v, at λ = %v", j, res.X[j], slope, opts.Lambda)
		}
	}
	if sum := floats.Sum(residual); opts.Intercept && mattest.Exceeds(math.Abs(sum), tol*terms*math.Sqrt(float64(len(b)))) {
		t.Errorf("the residuals add up to %v", sum)
	}
	return terms
}

func TestRandomLassos(t *testing.T) {
	for seed := range *lassoSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := newRandomLasso(seed)
			a := mat.Matrix(p.a)
			if p.sparse {
				a = forms.CSR(t, a)
			}
			n, d := a.Dims()
			res, err := lasso(t.Context(), a, p.b, p.opts)
			direct := p.opts
			direct.Method = sketchopt.Direct{}
			want, wantErr := lasso(t.Context(), a, p.b, direct)
			t.Logf("%d × %d, condition %.0e, λ's share %.0e, dependent %v: %s in %d rounds", n, d, p.condition, p.share, p.dependent, res.Method, res.Iterations)
			if err != nil {
				if wantErr == nil || p.share > 1e-6 {
					t.Error(err, wantErr)
				}
				return
			}
			blur := 2e-14 * checkOptimal(t, p.a, p.b, p.opts, res)
			if mattest.Exceeds(res.Gap, 1e-12*res.Objective+blur*blur) || mattest.Exceeds(res.Objective-want.Objective, res.Gap+blur*(math.Sqrt(want.Objective)+blur)) {
				t.Errorf("the objective is %v with a gap of %v, want %v", res.Objective, res.Gap, want.Objective)
			}
			if wantErr == nil && !p.dependent && !p.sparse && n > 2*d && p.condition < 1e4 {
				mattest.NearVec(t, "X", res.X, want.X, 1e-8)
				if !slices.EqualFunc(res.X, want.X, func(u, v float64) bool { return (u == 0) == (v == 0) }) {
					t.Errorf("the zeros of %v are not those of %v", res.X, want.X)
				}
			}
		})
	}
}
