package cholesky

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// triangle returns U, and a copy of it with NaN below and around.
func triangle(t *testing.T, order int) (*mat.Dense, blas64.General) {
	u := mattest.Random(1, order, order)
	for i := range order {
		clear(u.RawRowView(i)[:i])
		u.Set(i, i, float64(4+i))
	}
	framed := mattest.Framed(t, u)
	for i := range order {
		for j := range i {
			framed.Set(i, j, math.NaN())
		}
	}
	return u, framed.RawMatrix()
}

func TestSolvesUndoProducts(t *testing.T) {
	for order := 1; order <= 4*bandRows+1; order++ {
		u, raw := triangle(t, order)
		x := mattest.Normals(2, order)
		times := func(a mat.Matrix) []float64 { return mat.Col(nil, 0, mattest.Product(a, mat.NewVecDense(order, x))) }
		upper, lower, both := times(u), times(u.T()), make([]float64, order)
		SolveUpper(raw, upper)
		mattest.NearVec(t, "SolveUpper", upper, x, 1e-13)
		SolveTransposed(raw, lower)
		mattest.NearVec(t, "SolveTransposed", lower, x, 1e-13)
		mul(t.Context(), both, raw, x)
		mattest.NearVec(t, "mul", both, times(mattest.Product(u.T(), u)), 1e-11)
	}
}

func TestExtremesErrTowardTheMiddle(t *testing.T) {
	for _, order := range []int{1, 5, 30} {
		u, raw := triangle(t, order)
		var svd mat.SVD
		svd.Factorize(u, mat.SVDNone)
		values := svd.Values(nil)
		for _, spread := range []float64{1, 1e-100, 1e100} {
			least, greatest := Large{U: raw}.Extremes(t.Context(), slices.Repeat([]float64{spread}, order))
			for _, ratio := range []float64{least * spread / values[order-1], values[0] / (greatest * spread)} {
				if mattest.Exceeds(1-1e-12, ratio) || mattest.Exceeds(ratio, 2) {
					t.Errorf("order %d, spread %g: got %g and %g of %g", order, spread, least, greatest, values)
				}
			}
		}
	}
}

func TestLargeSolvesUndoProductsOnAnyThreads(t *testing.T) {
	for _, order := range []int{2*panelRows + 1, 3 * panelRows} {
		u, raw := triangle(t, order)
		x := mattest.Normals(2, order)
		b := mat.Col(nil, 0, mattest.Product(u.T(), mattest.Product(u, mat.NewVecDense(order, x))))
		one, three := slices.Clone(b), slices.Clone(b)
		if err := errors.Join(Large{raw, 1}.Solve(t.Context(), one), Large{raw, 3}.Solve(t.Context(), three)); err != nil {
			t.Fatal(err)
		}
		mattest.NearVec(t, "one thread", one, x, 1e-10)
		mattest.NearVec(t, "three threads", three, one, 0)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := (Large{raw, 1}).Solve(ctx, b); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled: got %v", err)
		}
	}
}
