package wide

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/kernel/simd"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest/accuracy"
	"github.com/sketchopt/sketchopt/linalg"
)

const rows, cols = 14, 60

// withColumns returns sparse counts, with the first columns of each row replaced.
func withColumns(first func(u, v float64) []float64) *mat.Dense {
	a, normals := counts(1, rows, cols, 1.5), mattest.Random(2, rows, 2)
	for i := range rows {
		copy(a.RawRowView(i), first(normals.At(i, 0), normals.At(i, 1)))
	}
	return a
}

func TestAgainstExactArithmetic(t *testing.T) {
	random, sparse := mattest.Random(3, rows, cols), counts(4, rows, cols, 1.5)
	lowRank := mattest.Product(counts(5, rows, 5, 0), counts(6, 5, cols, 0.5))
	graded := func(a *mat.Dense, decades float64) *mat.Dense {
		return changed(a, func(_, j int, v float64) float64 {
			return math.Ldexp(v, int(decades*math.Log2(10)*(float64(j*7%cols)/cols-0.5)))
		})
	}
	for _, c := range []struct {
		name string
		a    *mat.Dense
		// rank is that with no centring, weights or penalty, and tol bounds the error.
		rank int
		tol  float64
	}{
		{"random", random, rows, 1e-13},
		{"sparse", sparse, rows, 1e-13},
		{"nearly square", mattest.Random(3, rows, rows+1), rows, 1e-12},
		{"zero", mat.NewDense(rows, cols, nil), 0, 0},
		{"repeated and empty rows", changed(sparse, func(i, j int, _ float64) float64 { return sparse.At(i%6, j) * float64(min(1, i%6)) }), 5, 1e-13},
		{"low rank", lowRank, 5, 1e-9},
		{"low rank, graded", graded(lowRank, 30), 5, 1e-9},
		{"graded", graded(random, 60), rows, 1e-12},
		{"graded and sparse", graded(sparse, 20), rows, 1e-9},
		{"condition 1e4", accuracy.Conditioned(7, rows, cols, 1e4), rows, 1e-11},
		{"condition 1e8", accuracy.Conditioned(7, rows, cols, 1e8), rows, 1e-7},
		{"condition 1e12", accuracy.Conditioned(7, rows, cols, 1e12), rows, 1e-3},
		{"seconds", withColumns(func(u, _ float64) []float64 { return []float64{1.7e9 + 1e3*u} }), rows, 1e-13},
		{"nanoseconds", withColumns(func(u, v float64) []float64 { return []float64{1.7e18 + 1e16*u, 1e6 * v, 1e40} }), rows, 1e-13},
		{"start, length and end", withColumns(func(u, v float64) []float64 {
			start, length := math.Round(1.7e9+1e7*u), math.Round(1e4*v)
			return []float64{start, length, start + length, start}
		}), rows, 1e-9},
		{"nanoseconds twice", withColumns(func(u, _ float64) []float64 { return []float64{1e18 * u, 1e18 * u} }), rows, math.Inf(1)},
		{"heavy block of low rank", changed(lowRank, func(i, j int, v float64) float64 { return []float64{1e12 * v, random.At(i, j)}[j%2] }), rows, math.Inf(1)},
	} {
		weights := []float64{1, 0, 2, 0.5, 3, 1, 0.1, 1, 0, 1, 5, 1, 1, 0.25}
		for k, lambda := range []float64{0, 0, 0, 0, 1e-40, 1e-20, 1e-20, 1e-12, 1e-6, 1e-6, 1, 1, 1e8, 1e30, 1e250} {
			e := example{a: c.a, b: mattest.Normals(8, rows), centred: k%2 == 1, lambda: lambda}
			if k%4 > 1 {
				e.roots = weights
			}
			t.Run(fmt.Sprint(c.name, ", λ ", lambda, ", case ", k), func(t *testing.T) {
				want := e.exact()
				for _, form := range []mat.Matrix{c.a, csr(t, c.a)} {
					p, b := e.problem(form)
					s := solve(t, p, b)
					got := errorOf(p, s.X, want)
					if mattest.Exceeds(got, c.tol) || mattest.Exceeds(s.Error, 1000*c.tol) || mattest.Exceeds(got, 10*s.Error+1e-14) && s.Error < 0.01 {
						t.Errorf("%T: the error is %.1e, and its estimate %.1e", form, got, s.Error)
					}
					if k == 0 && s.Rank != c.rank || lambda == 1e250 && s.Rank != len(want) {
						t.Errorf("%T: the rank is %d", form, s.Rank)
					}
				}
			})
		}
	}
}

func TestAsAccurateAsTheSVD(t *testing.T) {
	for _, condition := range []float64{1e3, 1e6, 1e9, 1e12} {
		e := example{a: accuracy.Conditioned(1, 30, 80, condition)}
		for _, e.b = range [][]float64{mattest.Normals(2, 30), mat.Col(nil, 0, e.a)} {
			p, b := e.problem(e.a)
			s, want, svd := solve(t, p, b), e.exact(), e.bySVD(30)
			floats.Div(svd, p.Scale)
			if got, peer := errorOf(p, s.X, want), errorOf(p, svd, want); mattest.Exceeds(got, 5*peer) || s.Rank != 30 {
				t.Errorf("condition %g: got rank %d and error %.1e, and the SVD's is %.1e", condition, s.Rank, got, peer)
			}
		}
	}
}

func TestRowsThatAreDependentToRounding(t *testing.T) {
	e := example{a: mattest.Product(mattest.Random(1, 90, 40), mattest.Random(2, 40, 500)), b: mattest.Normals(3, 90)}
	p, b := e.problem(e.a)
	if s := solve(t, p, b); s.Rank != 40 || mattest.Exceeds(errorOf(p, s.X, e.bySVD(40)), 1e-13) || mattest.Exceeds(s.Error, 1e-12) {
		t.Errorf("got rank %d and error %.1e, estimated as %.1e", s.Rank, errorOf(p, s.X, e.bySVD(40)), s.Error)
	}
}

func TestSmallRowsCountOnlyWithAPenalty(t *testing.T) {
	a := changed(mattest.Random(1, rows, cols), func(i, _ int, v float64) float64 { return v * []float64{1e18, 1}[min(i, 1)] })
	e := example{a: a, b: mattest.Normals(2, rows)}
	if p, b := e.problem(a); solve(t, p, b).Rank != 1 {
		t.Error("the rank is not 1")
	}
	e.lambda = 1e12
	p, b := e.problem(a)
	if s := solve(t, p, b); mattest.Exceeds(errorOf(p, s.X, e.exact()), 1e-13) {
		t.Errorf("the error is %.1e, and its estimate %.1e", errorOf(p, s.X, e.exact()), s.Error)
	}
}

func TestTheRangeOfFloat64(t *testing.T) {
	e := example{a: mattest.Random(1, rows, cols), b: mattest.Normals(2, rows)}
	want := e.bySVD(rows)
	for _, c := range []struct{ unit, lambda float64 }{{1e-280, 0}, {1e280, 0}, {1e280, 1e300}, {1, 5e-324}} {
		scaled := example{a: changed(e.a, func(_, _ int, v float64) float64 { return v * c.unit }), b: e.b, lambda: c.lambda}
		p, b := scaled.problem(scaled.a)
		s := solve(t, p, b)
		if got := errorOf(p, s.X, floats.ScaleTo(make([]float64, cols), 1/c.unit, want)); mattest.Exceeds(got, 1e-13) || mattest.Exceeds(s.Error, 1e-13) {
			t.Errorf("%+v: the error is %.1e, and its estimate %.1e", c, got, s.Error)
		}
	}
}

// table returns sparse counts with a timestamp, a repeated row and an empty one.
func table(n, d int) example {
	e := example{a: counts(1, n, d, 1.5), b: mattest.Normals(2, n)}
	e.a.SetCol(0, floats.Span(make([]float64, n), 1<<40, 1<<40+float64(n-1)*(1<<20)))
	e.a.SetRow(n-1, e.a.RawRowView(1))
	clear(e.a.RawRowView(2))
	return e
}

func TestEveryFormOfATableTakesCholesky(t *testing.T) {
	const n, d = 151, 4001
	e, singles := table(n, d), make([]float32, n*d)
	for k, v := range e.a.RawMatrix().Data {
		singles[k] = float32(v)
	}
	e.centred = true
	p, b := e.problem(e.a)
	want := solve(t, p, b).X
	for _, form := range []mat.Matrix{e.a, linalg.NewDense32(n, d, singles), csr(t, e.a), mattest.Opaque{Matrix: e.a}} {
		p, _ := e.problem(form)
		s, err := newSystem(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		f, err := s.byCholesky(t.Context())
		if f == nil {
			t.Fatalf("%T: no factor, and error %v", form, err)
		}
		got, _ := f.solve(t.Context(), b)
		mattest.NearVec(t, "X", got.X, want, 1e-12)
	}
}

// Refinement would hide a small fault in this matrix.
func TestSparseRowGram(t *testing.T) {
	e := table(40, 900)
	e.a.SetRow(2, e.a.RawRowView(3))
	e.centred, e.roots = true, floats.Span(make([]float64, 40), 1, 2)
	p, _ := e.problem(csr(t, e.a))
	factors := slices.Repeat([]float64{1}, 900)
	factors[0] = 1e5
	m, got := p.A.Scaled(factors).Weighted(e.roots), simd.Zeros(40, 40)
	if err := addRowGram(t.Context(), 1, got, m); err != nil {
		t.Fatal(err)
	}
	mattest.Near(t, "MMᵀ", mat.NewSymDense(40, got.Data), mattest.Product(m, m.T()), 1e-13)
}

func TestNoBitDependsOnThreadsOrOtherTargets(t *testing.T) {
	for _, dependent := range []bool{false, true} {
		e := table(260, 2500)
		if dependent {
			floats.AddTo(e.a.RawRowView(5), e.a.RawRowView(6), e.a.RawRowView(7))
		}
		for _, form := range []mat.Matrix{e.a, csr(t, e.a)} {
			p, b := e.problem(form)
			p.Threads = 1
			want := solve(t, p, b)
			p.Threads = 3
			got, err := p.Solve(t.Context(), make([]float64, len(b)), b)
			if err != nil || !slices.Equal(got[1].X, want.X) || got[1].Error != want.Error || floats.Norm(got[0].X, 2)+got[0].Error != 0 {
				t.Errorf("%T, dependent %t: the answers differ, or the error is %v", form, dependent, err)
			}
		}
	}
}

// A countdown is a context that is cancelled once it has been asked that many times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationAtEveryPoint(t *testing.T) {
	e := table(8, 100)
	e.a.SetRow(5, floats.AddTo(make([]float64, 100), e.a.RawRowView(6), e.a.RawRowView(0)))
	for _, form := range []mat.Matrix{e.a, csr(t, e.a)} {
		p, b := e.problem(form)
		p.Threads = 1
		want, ctx := solve(t, p, b), &countdown{Context: t.Context()}
		for asks := int64(0); ; asks++ {
			ctx.left.Store(asks)
			got, err := p.Solve(ctx, b)
			if errors.Is(err, context.Canceled) {
				continue
			}
			if err != nil || asks == 0 || !slices.Equal(got[0].X, want.X) {
				t.Errorf("%T, after %d asks: a wrong answer, or error %v", form, asks, err)
			}
			break
		}
	}
}
